// A suite on SDK 13.0, for `twinvm fate node -- node old-sdk.cjs` in a folder that has that SDK.
const { readFileSync } = require('node:fs');
const Module = require('node:module');

// Only the SDK's keystore uses this native module, which is not built without install scripts.
const load = Module._load;
Module._load = (name, ...rest) => (name === 'argon2' ? {} : load(name, ...rest));
const { AeSdk, CompilerHttp, MemoryAccount, Node } = require(require.resolve('@aeternity/aepp-sdk', { paths: ['.'] }));

async function main() {
  const { TWINVM_NODE_URL: url, TWINVM_COMPILER_URL: compilerUrl } = process.env;
  const account = MemoryAccount.generate();
  const { prefunded_accounts: [alice] } = await (await fetch(`${url}/status`)).json();
  await fetch(`${url}/spend?from=${alice.pub_key}&to=${account.address}&amount=100ae`);
  const sdk = new AeSdk({
    accounts: [account],
    nodes: [{ name: 'twinvm', instance: new Node(url) }],
    onCompiler: new CompilerHttp(compilerUrl),
  });
  const contract = await sdk.initializeContract({ sourceCode: readFileSync('Twice.aes', 'utf8') });
  await contract.$deploy([]);
  console.log(`high is ${(await contract.twice(2)).decodedResult.high}`);
  await contract.twice(0).catch((error) => console.log(error.message));
}

main();
