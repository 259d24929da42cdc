// Real Sway output from npm, called by name with decoded results.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { scratch, twinvm } from './support.mjs';
import { bridge, forcFolder, id, mira, ownedProxy, run } from './sway.mjs';

const amm = forcFolder(mira('MiraAmmContract', 'MiraAmmContractFactory'));
const token = bridge('implementation');
const tokenCode = readFileSync(join(token, 'out/release/bridge_fungible_token.bin'));
const pool = `(${id('01')}, ${id('02')}, false)`;

test('Mira reports its fees, which its configurables set', () => {
  assert.deepEqual(run([amm, 'fees']).value, ['30', '5', '0', '0']);
  assert.deepEqual(run([amm, 'fees', '--configurable', 'LP_FEE_STABLE=9']).value, ['30', '9', '0', '0']);
  assert.match(twinvm(['fuel', 'run', amm, 'owner']).stdout, /value: State::Uninitialized\n/);
  assert.equal(run([amm, 'pool_metadata', pool]).value, 'None');
});

test("Mira's error for a missing pool is decoded", () => {
  const outcome = run([amm, 'mint', pool, `Address(${id('03')})`], 1);
  assert.equal(outcome.status, 'revert');
  const assets = [id('01'), id('02')].map((bits) => `AssetId { bits: ${bits} }`).join(', ');
  assert.equal(outcome.reason, `require failed: InputError::PoolDoesNotExist((${assets}, false))`);
});

test("Mira's swap script calls the exchange, whole or through its loader", () => {
  const setting = ['--contract', `${id('aa')}=${amm}`, '--configurable', `AMM_CONTRACT_ID=${id('aa')}`];
  const args = ['100', id('01'), '1', `[${pool}]`, `Identity::Address(${id('03')})`, '1000', ...setting];
  const script = mira('SwapExactInputScript');
  const whole = run([forcFolder(script), ...args], 1);
  assert.equal(whole.receipts[0].to, 'aa'.repeat(32));
  assert.equal(whole.reason, 'require failed: "Pool not present"');

  const blob = join(scratch(), 'blob.bin');
  writeFileSync(blob, script.code.subarray(0, Number(script.code.readBigUInt64BE(8))));
  const loaded = run([forcFolder(mira('SwapExactInputScriptLoader')), ...args, '--blob', blob], 1);
  assert.equal(loaded.reason, whole.reason);
});

test("the bridge's token runs from its forc project", () => {
  assert.equal(run([token, 'total_assets']).value, '0');
  assert.equal(run([token, 'total_supply', id('01')]).value, 'None');
  const gateway = ['bridged_token_gateway', '--configurable', `BRIDGED_TOKEN_GATEWAY=${id('cd')}`];
  assert.equal(run([token, ...gateway]).value, id('cd'));
});

test("the bridge's token sees forwarded coins", () => {
  const withdraw = [token, 'withdraw', id('ee')];
  assert.equal(run(withdraw, 1).reason, 'require failed: BridgeFungibleTokenError::NoCoinsSent');
  const paid = run([...withdraw, '--amount', `5:${id('01')}`], 1);
  assert.equal(paid.reason, 'require failed: BridgeFungibleTokenError::AssetNotFound');
});

test('a proxy takes an enum as a configurable, and logs why it refuses a stranger', () => {
  const proxy = forcFolder(ownedProxy());
  const plain = run([proxy, 'initialize_proxy']);
  const owned = run([proxy, 'initialize_proxy', '--configurable', `INITIAL_OWNER=Initialized(Address(${id('0f')}))`]);
  assert.equal(owned.value, null);
  assert.notEqual(owned.contract, plain.contract);
  assert.deepEqual(run([proxy, 'set_proxy_target', id('0e')], 1).events, ['NotOwner']);
});

test('real programs disassemble and assemble to the same bytes', () => {
  const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
  for (const code of [tokenCode, ownedProxy().code, mira('MiraAmmContractFactory').code]) {
    const listing = twinvm(['fuel', 'disasm', '-'], { input: code }).stdout;
    assert.match(listing, /\n\.data\n/);
    const assembled = twinvm(['fuel', 'asm', '-'], { input: listing }).stdout.trim();
    assert.equal(digest(Buffer.from(assembled, 'hex')), digest(code));
  }
});

test('a truncated contract is refused', () => {
  const ran = twinvm(['fuel', 'run', '-'], { input: tokenCode.subarray(0, 30_000) });
  assert.equal(ran.status, 2);
  assert.match(ran.stderr, /truncated/);
});
