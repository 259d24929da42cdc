// `twinvm fate node` with its files: the chain's folder and the list of accounts.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { AccountMemory, Contract } from '@aeternity/aepp-sdk';
import { ANY_PORTS, connect, spawnNode, startNode, testAccounts, token } from './fate-node.mjs';
import { scratch, twinvm } from './support.mjs';

test('the node and the commands use one folder in turn', async (t) => {
  const chain = ['--chain', scratch()];
  const fate = (...args) => twinvm(['fate', ...args, ...chain]);
  const deployed = fate('deploy', 'examples/token/token.bytecode', '"Coin"', '18', '"CN"', '1000');
  const [address] = deployed.stdout.match(/ct_\w+/);

  const node = await startNode([...ANY_PORTS, ...chain]);
  t.after(() => node.stop());
  assert.match(fate('state', 'token').stderr, /another process is using this chain/);
  const accounts = await testAccounts(node);
  const context = connect(node, accounts).getContext();
  const contract = await Contract.initialize({ ...context, aci: token.aci, address });
  await contract.transfer(accounts[1].address, 300);
  await node.stop();

  assert.match(fate('call', 'token', 'balance', '@bob').stdout, /Some\(300\)/);
});

test('a full disk stops the node with an error, and loses nothing acknowledged', async (t) => {
  const args = [...ANY_PORTS, '--chain', scratch()];
  // A limit on the size of files, in blocks of 512 bytes, stands in for a small disk.
  const wrapper = ['sh', '-c', 'trap "" XFSZ; ulimit -f 8000; exec "$@"', 'sh'];
  const cramped = await startNode(args, { wrapper });
  t.after(() => cramped.stop());
  let height;
  await assert.rejects(async () => {
    for (let round = 0; round < 1000; round += 1) {
      ({ height } = (await cramped.request('/emit_kb?n=100')).chain);
    }
  }, /500 .*the disk is full/);
  const { status, stderr } = await cramped.ended;
  assert.equal(status, 2);
  assert.match(stderr, /the disk is full/);

  const node = await startNode(args);
  t.after(() => node.stop());
  assert.deepEqual(await node.request('/v3/key-blocks/current/height'), { height });
});

test('a file of accounts is funded, and a bad one is named', async (t) => {
  const { address } = AccountMemory.generate();
  const file = join(scratch(), 'accounts.json');
  const args = [...ANY_PORTS, '--accounts', file];
  writeFileSync(file, `{"${address}": 123456789012345678901234567890}`);
  const node = await startNode(args);
  t.after(() => node.stop());
  assert.equal(await connect(node, []).getBalance(address), '123456789012345678901234567890');

  writeFileSync(file, `{"${address}": -1}`);
  const { status, stderr } = await spawnNode(args).ended;
  assert.equal(status, 2);
  assert.equal(stderr, `error: ${file}: ${address}: the balance must be a whole number\n`);
});
