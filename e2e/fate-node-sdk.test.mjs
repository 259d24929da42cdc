// The SDK, unchanged, against `twinvm fate node` and the real compiler.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import {
  AccountGeneralized,
  AccountMemory,
  Contract,
  Name,
  Oracle,
  OracleClient,
  Tag,
  decode,
} from '@aeternity/aepp-sdk';
import { connect, startNode, testAccounts } from './fate-node.mjs';

const COUNTER = `
contract Counter =
  record state = { total : int }
  datatype event = Added(address, int) | Note(string)
  entrypoint init(start : int) = { total = start }
  entrypoint total() = state.total
  entrypoint clock() = (Chain.block_height, Chain.timestamp)
  entrypoint hash_at(height : int) = Chain.block_hash(height)
  entrypoint divide(by : int) = state.total / by
  stateful entrypoint add(amount : int) =
    require(amount > 0, "NOT_POSITIVE")
    put(state{ total @ t = t + amount })
    Chain.event(Added(Call.caller, amount))
    Chain.event(Note("added"))
    state.total
`;

const EVEN_KEYS = `
contract EvenKeys =
  entrypoint authorize(key : int) : bool = Auth.tx_hash != None && key mod 2 == 0
`;

const AE = 10n ** 18n;

let node;
let sdk;
let accounts;

before(async () => {
  node = await startNode();
  accounts = await testAccounts(node);
  sdk = connect(node, accounts);
});

after(() => node.stop());

const balance = async (address) => BigInt(await sdk.getBalance(address));

const counterAt = (address, options = {}) =>
  Contract.initialize({ ...sdk.getContext(), sourceCode: COUNTER, address, ...options });

async function deployCounter(start) {
  const counter = await counterAt();
  await counter.$deploy([start]);
  return counter;
}

async function fundedAccount() {
  const account = AccountMemory.generate();
  await sdk.spend(AE.toString(), account.address);
  return account;
}

test('a contract is deployed, and found again with its code validated', async () => {
  const { $options } = await deployCounter(7);
  assert.equal((await sdk.getContract($options.address)).ownerId, sdk.address);
  const found = await counterAt($options.address, { validateBytecode: true });
  assert.equal((await found.total()).decodedResult, 7n);
});

test('a call changes the state, and a static call does not', async () => {
  const counter = await deployCounter(0);
  const large = 2n ** 200n;
  assert.equal((await counter.add(large)).decodedResult, large);
  assert.equal((await counter.add(1, { callStatic: true })).decodedResult, large + 1n);
  assert.equal((await counter.total()).decodedResult, large);
});

test('ten accounts call at once', async () => {
  const counter = await deployCounter(0);
  await Promise.all(accounts.map((onAccount) => counter.add(1, { onAccount })));
  assert.equal((await counter.total()).decodedResult, 10n);
});

test('events are decoded, the last first as on the network', async () => {
  const counter = await deployCounter(0);
  const { decodedEvents } = await counter.add(5, { onAccount: accounts[3] });
  assert.deepEqual(
    decodedEvents.map(({ name, args }) => [name, ...args]),
    [
      ['Note', 'added'],
      ['Added', accounts[3].address, 5n],
    ],
  );
});

test('a revert and an error carry their messages', async () => {
  const counter = await deployCounter(1);
  const reverted = /Invocation failed: "NOT_POSITIVE"/;
  await assert.rejects(counter.add(0), reverted);
  await assert.rejects(counter.add(0, { gasLimit: 50_000 }), reverted);
  assert.match(node.log.at(-1), / add: revert "NOT_POSITIVE", \d+ gas {2}th_/);
  await assert.rejects(counter.divide(0), /Arithmetic error: division by zero/);
});

test('the estimated gas is what the call uses, and one less runs out', async () => {
  const counter = await deployCounter(1000);
  const { gasUsed } = (await counter.add(1, { callStatic: true })).result;
  const before = await balance(sdk.address);
  const { result, txData: { tx } } = await counter.add(1);
  assert.equal(result.gasUsed, gasUsed);
  assert.equal(tx.gas, Math.floor(gasUsed * 1.25));
  const cost = tx.fee + BigInt(gasUsed) * result.gasPrice;
  assert.equal(before - (await balance(sdk.address)), cost);
  await assert.rejects(counter.add(1, { callStatic: true, gasLimit: gasUsed - 1 }), /Out of gas/);
});

test('a contract sees the height, the clock and the hashes of blocks', async () => {
  const counter = await deployCounter(0);
  const time = Date.UTC(2040, 0, 1);
  const { chain } = await node.request(`/set_time?ms=${time}`);
  assert.deepEqual((await counter.clock()).decodedResult, [BigInt(chain.height), BigInt(time)]);
  const { decodedResult } = await counter.hash_at(chain.height - 1);
  const { hash } = await sdk.getKeyBlock(chain.height - 1);
  assert.deepEqual(Buffer.from(decodedResult), decode(hash));
});

test('an oracle is registered, asked, and answers', async () => {
  const oracle = new Oracle(await fundedAccount(), sdk.getContext());
  await oracle.register('city', 'degrees', { queryFee: 1000 });
  const client = new OracleClient(oracle.address, sdk.getContext());
  const { queryId } = await client.postQuery('Vaduz');
  assert.deepEqual((await oracle.getQueries()).map((query) => query.decodedQuery), ['Vaduz']);
  await oracle.respondToQuery(queryId, '21');
  assert.equal(await client.pollForResponse(queryId), '21');
  const { ttl } = await oracle.getState();
  await oracle.extendTtl({ oracleTtlValue: 10 });
  assert.equal((await oracle.getState()).ttl, ttl + 10);
});

test('a name is claimed, pointed, paid, transferred and revoked', async () => {
  const name = new Name('a-name-for-twinvm.chain', sdk.getContext());
  await name.preclaim();
  await name.claim();
  const { address } = AccountMemory.generate();
  await name.update({ account_pubkey: address });
  await sdk.spend(12, name.value);
  assert.equal(await balance(address), 12n);
  await name.transfer(accounts[1].address);
  assert.equal((await name.getState()).owner, accounts[1].address);
  await assert.rejects(name.revoke(), /Transaction not found \(name_not_owned\)/);
  await name.revoke({ onAccount: accounts[1] });
  await assert.rejects(name.getState(), /Name revoked/);
});

test('the highest bid wins a short name', async () => {
  const name = new Name('twinvmrocks.chain', sdk.getContext());
  await name.claim();
  const bid = 2n * (await name.getAuctionState()).highestBid;
  await name.bid(bid.toString(), { onAccount: accounts[2] });
  const { endsAt } = await name.getAuctionState();
  await node.request(`/emit_kb?n=${endsAt + 1 - (await sdk.getHeight())}`);
  assert.equal((await name.getState()).owner, accounts[2].address);
});

test('a generalized account spends and calls when its contract agrees', async () => {
  const owner = await fundedAccount();
  await sdk.createGeneralizedAccount('authorize', [], { sourceCode: EVEN_KEYS, onAccount: owner });
  const { kind, authFun } = await sdk.getAccount(owner.address);
  assert.deepEqual([kind, authFun], ['generalized', 'authorize']);

  const onAccount = new AccountGeneralized(owner.address);
  const withKey = (key) => ({ onAccount, authData: { sourceCode: EVEN_KEYS, args: [key] } });
  const { address } = AccountMemory.generate();
  const { hash } = await sdk.spend(10, address, withKey(2));
  const { gaInfo } = await sdk.api.getTransactionInfoByHash(hash);
  assert.deepEqual([gaInfo.returnType, gaInfo.innerObject.txInfo], ['ok', 'spend_tx']);
  await assert.rejects(sdk.spend(10, address, withKey(3)), /authentication_failed/);
  assert.equal(await balance(address), 10n);

  const counter = await deployCounter(0);
  // The SDK cannot read a call's result out of a meta transaction's info.
  const call = await counter.add(4, { ...withKey(4), waitMined: false });
  const info = await sdk.api.getTransactionInfoByHash(call.hash);
  assert.equal(info.gaInfo.innerObject.callInfo.returnType, 'ok');
  assert.equal((await counter.total()).decodedResult, 4n);
});

test('one account pays for the call of another that has nothing', async () => {
  const counter = await deployCounter(0);
  const poor = AccountMemory.generate();
  const call = await sdk.buildTx({
    tag: Tag.ContractCallTx,
    callerId: poor.address,
    contractId: counter.$options.address,
    callData: counter._calldata.encode('Counter', 'add', [9]),
    gasLimit: 50_000,
    nonce: 1,
  });
  const inner = await sdk.signTransaction(call, { onAccount: poor, innerTx: true });
  const before = await balance(accounts[4].address);
  const { hash, tx } = await sdk.payForTransaction(inner, { onAccount: accounts[4] });
  const { callInfo } = await sdk.api.getTransactionInfoByHash(hash);
  const cost = tx.fee + tx.tx.tx.fee + BigInt(callInfo.gasUsed) * callInfo.gasPrice;
  assert.equal(before - (await balance(accounts[4].address)), cost);
  assert.equal((await counter.total()).decodedResult, 9n);
});

test('a rollback undoes calls and deployments, and leaves the top at its height', async () => {
  const counter = await deployCounter(1);
  const height = await sdk.getHeight();
  for (const amount of [10, 100]) {
    await counter.add(amount);
    const later = await deployCounter(0);
    assert.equal((await counter.total()).decodedResult, BigInt(1 + amount));
    assert.equal((await counter.total({ top: height })).decodedResult, 1n);
    await node.request(`/rollback?height=${height}`);
    assert.equal(await sdk.getHeight(), height);
    assert.equal((await counter.total()).decodedResult, 1n);
    await assert.rejects(sdk.getContract(later.$options.address), /Contract not found/);
  }
});
