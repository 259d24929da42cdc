// `twinvm fate encode` and `decode` against @aeternity/aepp-calldata, on seeded random types.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { AciContractCallEncoder, FateApiEncoder } from '@aeternity/aepp-calldata';

import { repository, scratch, twinvm } from './support.mjs';

const FUNCTIONS = 150;
const COMPILER = join(repository, 'e2e/node_modules/@aeternity/aepp-sdk/bin/aesophia_cli');

let seed = 1;
function below(bound) {
  seed = (seed * 48271) % 2147483647;
  return seed % bound;
}
const pick = (choices) => choices[below(choices.length)];
const several = (most, make) => Array.from({ length: below(most + 1) }, make);
const bytes = (length) => Uint8Array.from({ length }, () => below(256));
const hex = (data) => `#${Buffer.from(data).toString('hex')}`;
const prefixed = (kind, data) => new FateApiEncoder().encode(kind, data);

// A type has its `aci` form and can `sample` a value as `js` for the package and as `sophia` text.
const leaf = (aci, make, show = String) => ({ aci, sample: (js = make()) => ({ js, sophia: show(js) }) });
const address = (aci, kind) => leaf(aci, () => prefixed(kind, bytes(32)));
const joined = (parts) => parts.map((part) => part.sophia).join(', ');
const inJs = (parts) => parts.map((part) => part.js);

const int = leaf('int', () => pick([1n, -1n]) * (2n ** BigInt(pick([0, 6, 7, 16, 64, 300])) - BigInt(below(2))));
const bool = leaf('bool', () => below(2) === 1);
const stringOf = (letters) => leaf('string', () => several(pick([3, 70]), () => pick([...letters])).join(''), JSON.stringify);
const account = address('address', 'account_pubkey');
// The package orders other strings by their UTF-16 length, where the node counts bytes.
const keys = [int, bool, stringOf('ab'), account];
const leaves = [
  ...keys,
  stringOf('a "\\\næ中'),
  leaf('bits', () => BigInt(below(600) - 300)),
  leaf('hash', () => bytes(32), hex),
  leaf('signature', () => bytes(64), hex),
  leaf({ bytes: 3 }, () => bytes(3), hex),
  leaf({ bytes: 'any' }, () => bytes(1 + below(80)), hex),
  address('Remote', 'contract_pubkey'),
  address({ oracle: ['int', 'string'] }, 'oracle_pubkey'),
  address({ oracle_query: ['int', 'string'] }, 'oracle_query_id'),
];

const distinct = (parts) => [...new Map(parts.map((part) => [part.sophia, part])).values()];

const list = (element) => ({
  aci: { list: [element.aci] },
  sample: (parts = several(pick([2, 18]), () => element.sample())) => ({ js: inJs(parts), sophia: `[${joined(parts)}]` }),
});

const tuple = (...types) => ({
  aci: { tuple: types.map((type) => type.aci) },
  sample: (parts = types.map((type) => type.sample())) => ({ js: inJs(parts), sophia: `(${joined(parts)})` }),
});

const set = (member) => ({
  aci: { 'Set.set': [member.aci] },
  sample: (parts = distinct(several(4, () => member.sample()))) => ({
    js: new Set(inJs(parts)),
    sophia: `Set.from_list([${joined(parts)}])`,
  }),
});

const map = (key, value) => ({
  aci: { map: [key.aci, value.aci] },
  sample: (entries = distinct(several(4, () => key.sample())).map((part) => [part, value.sample()])) => ({
    js: new Map(entries.map(inJs)),
    sophia: `{${entries.map(([k, v]) => `[${k.sophia}] = ${v.sophia}`).join(', ')}}`,
  }),
});

const pair = (left, right) => ({
  aci: { 'Shapes.pair': [left.aci, right.aci] },
  sample: (l = left.sample(), r = right.sample()) => ({
    js: { left: l.js, right: r.js },
    sophia: `{right = ${r.sophia}, left = ${l.sophia}}`,
  }),
});

const variant = (aci, constructors) => ({
  aci,
  sample() {
    const [name, types] = pick(Object.entries(constructors));
    const parts = types.map((type) => type.sample());
    return { js: { [name]: inJs(parts) }, sophia: parts.length ? `${name}(${joined(parts)})` : name };
  },
});

function randomType(depth) {
  if (depth === 0) return pick(leaves);
  const inner = () => randomType(below(depth));
  return pick([
    () => list(inner()),
    () => tuple(inner(), inner(), inner()),
    () => set(pick(keys)),
    () => map(pick(keys), inner()),
    () => pair(inner(), inner()),
    (type = inner()) => variant({ option: [type.aci] }, { None: [], Some: [type] }),
    (type = inner()) => variant({ 'Shapes.either': [type.aci] }, { Nothing: [], One: [type], Two: [type, type] }),
    () => variant('Chain.ttl', { RelativeTTL: [int], FixedTTL: [int] }),
    () => variant('AENS.pointee', Object.fromEntries(
      ['Account', 'Oracle', 'Contract', 'Channel'].map((kind) => [`AENS.${kind}Pt`, [account]]),
    )),
  ])();
}

const types = Array.from({ length: FUNCTIONS }, (_, index) => leaves[index] ?? randomType(3));
const vars = (...names) => names.map((name) => ({ name }));
const aci = [
  { namespace: { name: 'Shapes', typedefs: [
    { name: 'pair', vars: vars("'a", "'b"), typedef: { record: [{ name: 'left', type: "'a" }, { name: 'right', type: "'b" }] } },
    { name: 'either', vars: vars("'a"), typedef: { variant: [{ Nothing: [] }, { One: ["'a"] }, { Two: ["'a", "'a"] }] } },
  ] } },
  { contract: { name: 'Remote', kind: 'contract_interface', typedefs: [], functions: [] } },
  { contract: {
    name: 'Main',
    kind: 'contract_main',
    typedefs: [],
    event: { variant: [{ Moved: ['address', 'string', 'int', 'bool'] }] },
    functions: types.map((type, index) => ({ name: `f${index}`, arguments: [{ name: 'x', type: type.aci }], returns: type.aci })),
  } },
];
const aciFile = join(scratch(), 'main.aci.json');
writeFileSync(aciFile, JSON.stringify(aci));
const peer = new AciContractCallEncoder(aci);

function fate(...args) {
  const run = twinvm(['fate', ...args]);
  assert.equal(run.status, 0, `${args.join(' ')}\n${run.stderr}`);
  return run.stdout.trimEnd();
}

test('call data is the same, and what twinvm decodes from it encodes to it again', () => {
  types.forEach((type, index) => {
    const [name, { js, sophia }] = [`f${index}`, type.sample()];
    const callData = peer.encodeCall('Main', name, [js]);
    assert.equal(fate('encode', 'call', aciFile, name, sophia), callData, sophia);
    const decoded = fate('decode', 'call', aciFile, callData).slice(name.length + 1, -1);
    assert.equal(fate('encode', 'call', aciFile, name, decoded), callData, decoded);
  });
});

test('the package reads a result as the value that it reads from its own call data', () => {
  types.forEach((type, index) => {
    const [name, { js, sophia }] = [`f${index}`, type.sample()];
    const [expected] = peer.decodeCall('Main', name, peer.encodeCall('Main', name, [js])).args;
    assert.deepEqual(peer.decodeResult('Main', name, fate('encode', 'result', aciFile, name, sophia)), expected, sophia);
  });
});

test('the package reads an event that twinvm encodes', () => {
  const from = account.sample().js;
  const { topics, data } = JSON.parse(fate('encode', 'event', aciFile, `Moved(${from}, "æ", 7, true)`));
  assert.deepEqual(peer.decodeEvent('Main', data, topics.map(BigInt)), { Moved: [from, 'æ', 7n, true] });
});

test('every kind of topic that compiled code logs is decoded as it was given', () => {
  const key = bytes(32);
  const text = (kind) => prefixed(kind, key);
  const calls = {
    Bare: [],
    Flags: ['true', 'Bits.set(Bits.none, 200)', '"æ"'],
    Query: [text('oracle_query_id'), hex(key)],
    Short: ['#00', hex(bytes(31))],
    Long: [hex(bytes(33))],
    Signed: [prefixed('signature', bytes(64)), 'false'],
  };
  for (const [event, args] of Object.entries(calls)) {
    const source = 'vectors/fate/contracts/chain_events.aes';
    const { events } = JSON.parse(fate('run', '--json', '--compiler', COMPILER, source, event.toLowerCase(), ...args));
    assert.deepEqual(events, [args.length ? `${event}(${args.join(', ')})` : event]);
  }
});
