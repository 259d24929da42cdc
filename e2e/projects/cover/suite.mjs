// A suite for `twinvm fate node -- node suite.mjs`. With `local`, the SDK runs the compiler itself.
import { AccountMemory, AeSdk, CompilerCli, CompilerHttpNode, Contract, Node } from '@aeternity/aepp-sdk';

const { TWINVM_NODE_URL: url, TWINVM_COMPILER_URL: compilerUrl } = process.env;
const { prefunded_accounts: [alice] } = await (await fetch(`${url}/status`)).json();
const sdk = new AeSdk({
  accounts: [new AccountMemory(alice.priv_key)],
  nodes: [{ name: 'twinvm', instance: new Node(url) }],
  onCompiler: process.argv[2] === 'local' ? new CompilerCli() : new CompilerHttpNode(compilerUrl),
});
const main = await Contract.initialize({ ...sdk.getContext(), sourceCodePath: 'contracts/app/Main.aes' });
await main.$deploy([]);
console.log(`half is ${(await main.go(8)).decodedResult}`);
