// Kills `twinvm fate node --chain` while it writes, and checks what it had acknowledged.
import assert from 'node:assert/strict';
import { createPrivateKey, sign } from 'node:crypto';
import { once } from 'node:events';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { AccountMemory, Contract, Tag, buildTx, decode } from '@aeternity/aepp-sdk';
import { ANY_PORTS, connect, spawnNode, startNode, testAccounts, token } from './fate-node.mjs';
import { scratch } from './support.mjs';

const KILLS = 200;
const REQUESTS_EACH = 50;
const LONGEST_RUN_MS = 20;
const LONGEST_START_MS = 15;
const RECIPIENT = AccountMemory.generate().address;

/** What precedes the seed of an Ed25519 key in PKCS #8. */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

/** An account that sends one unit at a time. */
class Sender {
  #requests = new Map();

  constructor(account, fields) {
    const seed = Buffer.concat([PKCS8_PREFIX, decode(account.secretKey)]);
    this.key = createPrivateKey({ key: seed, format: 'der', type: 'pkcs8' });
    this.address = account.address;
    this.fields = { fee: 1e15, ...fields };
  }

  async nonce(node) {
    return (await node.request(`/v3/accounts/${this.address}`)).nonce;
  }

  /** The HTTP request that posts its transaction with `nonce`. */
  request(nonce) {
    if (!this.#requests.has(nonce)) {
      const encodedTx = decode(buildTx({ ...this.fields, nonce }));
      const signature = sign(null, Buffer.concat([Buffer.from('ae_dev'), encodedTx]), this.key);
      const tx = buildTx({ tag: Tag.SignedTx, encodedTx, signatures: [signature] });
      const body = JSON.stringify({ tx });
      const head = `POST /v3/transactions HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${body.length}`;
      this.#requests.set(nonce, `${head}\r\n\r\n${body}`);
    }
    return this.#requests.get(nonce);
  }
}

/**
 * Sends all `requests` at once, so that the node never waits for the next, and kills it soon after
 * its first reply. Gives the hashes that it acknowledged.
 */
async function killDuring(node, requests) {
  const { hostname, port } = new URL(node.url);
  const socket = createConnection(port, hostname);
  let replies = '';
  socket.on('data', (text) => (replies += text));
  // The kill resets the connection.
  const closed = new Promise((resolve) => socket.on('error', () => {}).on('close', resolve));
  socket.write(requests.join(''));
  await once(socket, 'data');
  await sleep(Math.random() * LONGEST_RUN_MS);
  assert.equal((await node.stop('SIGKILL')).signal, 'SIGKILL');
  await closed;
  assert.doesNotMatch(replies, /HTTP\/1.1 [45]/);
  return replies.match(/th_\w+(?=")/g) ?? [];
}

/** Deploys the token, and gives its address and a sender of tokens and two of coins. */
async function setUp(node) {
  const [owner, ...others] = await testAccounts(node);
  const context = connect(node, [owner]).getContext();
  const contract = await Contract.initialize({ ...context, aci: token.aci, bytecode: token.bytecode });
  const { address } = await contract.$deploy(['Coin', 18, 'CN', 1e9]);
  const callData = contract._calldata.encode('Token', 'transfer', [RECIPIENT, 1]);
  const call = { tag: Tag.ContractCallTx, contractId: address, callData, gasLimit: 200_000 };
  const spend = { tag: Tag.SpendTx, recipientId: RECIPIENT, amount: 1 };
  const senders = [
    new Sender(owner, { ...call, callerId: owner.address }),
    ...others.slice(0, 2).map((account) => new Sender(account, { ...spend, senderId: account.address })),
  ];
  return { address, senders };
}

/** Checks that the recipient has exactly what the senders' nonces say was sent. */
async function assertWhole(node, address, [ownerNonce, ...spends]) {
  const sdk = connect(node, []);
  const contract = await Contract.initialize({ ...sdk.getContext(), aci: token.aci, address });
  const { decodedResult: tokens = 0n } = await contract.balance(RECIPIENT);
  assert.equal(tokens, BigInt(ownerNonce - 1));
  assert.equal(Number(await sdk.getBalance(RECIPIENT)), spends[0] + spends[1]);
}

async function assertMined(node, hashes) {
  for (const hash of hashes) {
    assert.ok((await node.request(`/v3/transactions/${hash}`)).block_height > 0, hash);
  }
}

test(`${KILLS} kills during writes lose no acknowledged transaction`, async (t) => {
  const args = [...ANY_PORTS, '--chain', scratch(), '--quiet'];
  let node = await startNode(args);
  t.after(() => node.stop());
  const { address, senders } = await setUp(node);
  const acknowledged = [];
  let nonces = [1, 0, 0];
  for (let round = 0, kills = 0; kills < KILLS; round += 1) {
    assert.ok(round < 5 * KILLS, 'the node keeps finishing its work before it is killed');
    const requests = Array.from({ length: REQUESTS_EACH }, (_, sent) =>
      senders.map((sender, index) => sender.request(nonces[index] + 1 + sent)),
    ).flat();
    const latest = await killDuring(node, requests);
    if (latest.length < requests.length) kills += 1;
    acknowledged.push(...latest);

    node = await startNode(args);
    nonces = await Promise.all(senders.map((sender) => sender.nonce(node)));
    await assertWhole(node, address, nonces);
    await assertMined(node, latest);
  }
  await assertMined(node, acknowledged);
  assert.ok(acknowledged.length >= KILLS);
  t.diagnostic(`${acknowledged.length} transactions were acknowledged`);
});

test('kills while a chain is created or recovered leave a folder that opens', async () => {
  const folders = scratch();
  for (let folder = 0; folder < 10; folder += 1) {
    const args = [...ANY_PORTS, '--chain', join(folders, `${folder}`)];
    for (let kill = 0; kill < 3; kill += 1) {
      const starting = spawnNode(args);
      await sleep(Math.random() * LONGEST_START_MS);
      assert.equal((await starting.stop('SIGKILL')).stderr, '');
    }
    const node = await startNode(args);
    const { height } = await node.request('/v3/key-blocks/current/height');
    await node.stop();
    assert.equal(height, 1);
  }
});
