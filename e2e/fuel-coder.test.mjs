// Compares twinvm's Sway encoding with @fuel-ts/abi-coder's, on seeded values of every type in
// real ABIs. A script that returns its own data shows both what was encoded and what is decoded.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { Interface } from '@fuel-ts/abi-coder';

import { scratch } from './support.mjs';
import { bridge, mira, ownedProxy, run } from './sway.mjs';

const VALUES_PER_TYPE = 4;
const ECHO = 'gtf $r16, $zero, 0x00a\ngtf $r17, $zero, 0x004\nretd $r16, $r17';

let counter = 0;
const randomHex = (bytes) => createHash('sha512').update(String(counter++)).digest('hex').slice(0, 2 * bytes);
const below = (limit) => parseInt(randomHex(4), 16) % limit;
const same = (value) => ({ ours: value, theirs: value });

/** Applies `build` to each side of a list of values. */
const combine = (values, build) => ({
  ours: build(values.map((value) => value.ours)),
  theirs: build(values.map((value) => value.theirs)),
});

const list = (length, type) => combine(Array.from({ length }, () => randomValue(type)), (items) => items);

/** The type that `use` names among the SDK's `types`, with its parameters filled in. */
function resolve(types, use, bound = {}) {
  if (use.type in bound) return bound[use.type];
  const declared = types.find(({ typeId }) => typeId === use.type);
  const args = (use.typeArguments ?? []).map((argument) => resolve(types, argument, bound));
  const inner = { ...bound, ...Object.fromEntries(args.map((type, index) => [declared.typeParameters[index], type])) };
  const members = (declared.components ?? []).map((part) => [part.name, resolve(types, part, inner)]);
  return { name: declared.type, args, members };
}

function randomVariant({ name, members }) {
  const [variant, payload] = members[below(members.length)];
  const isOption = name.endsWith('option::Option');
  if (payload.name === '()') {
    const onlyUnits = members.every(([, other]) => other.name === '()');
    return { ours: variant, theirs: isOption ? undefined : onlyUnits ? variant : { [variant]: undefined } };
  }
  const { ours, theirs } = randomValue(payload);
  return { ours: { [variant]: ours }, theirs: isOption ? theirs : { [variant]: theirs } };
}

/** A value of `type`, in twinvm's JSON and in the SDK's. */
function randomValue(type) {
  const { name, args, members } = type;
  const size = Number(name.match(/(\d+)\]?$/)?.[1]);
  const parts = () => members.map(([, member]) => randomValue(member));
  if (name === '()') return { ours: null, theirs: undefined };
  if (name === 'bool') return same(below(2) === 1);
  if (name === 'b256') return same(`0x${randomHex(32)}`);
  if (/^u(8|16|32)$/.test(name)) return same(parseInt(randomHex(size / 8), 16));
  if (/^u(64|256)$/.test(name)) return same(BigInt(`0x${randomHex(size / 8)}`).toString());
  if (/^str$|::String$/.test(name)) return same(`"${randomHex(below(9))}\\`);
  if (name.startsWith('str[')) return same(randomHex(size).slice(size));
  if (/slice$|::Bytes$/.test(name)) {
    const bytes = randomHex(below(40));
    return { ours: `0x${bytes}`, theirs: [...Buffer.from(bytes, 'hex')] };
  }
  if (name.endsWith('::Vec')) return list(below(4), args[0]);
  if (name.startsWith('[')) return list(size, members[0][1]);
  if (name.startsWith('(')) return combine(parts(), (items) => items);
  if (name.startsWith('enum')) return randomVariant(type);
  return combine(parts(), (items) => Object.fromEntries(items.map((item, index) => [members[index][0], item])));
}

const member = (typeId, name = '') => ({ name, typeId });

/** Model-written, for the kinds of type that the real ABIs lack. */
const rareTypes = {
  specVersion: '1',
  encodingVersion: '1',
  concreteTypes: [
    ...['u16', 'str[3]', 'raw untyped slice'].map((type) => ({ type, concreteTypeId: type })),
    { type: 'struct Grid<u16>', concreteTypeId: 'grid', metadataTypeId: 1, typeArguments: ['u16'] },
  ],
  metadataTypes: [
    { type: 'generic T', metadataTypeId: 0 },
    { type: 'struct Grid', metadataTypeId: 1, typeParameters: [0], components: [member(2, 'row'), member(3, 'label')] },
    { type: '[_; 2]', metadataTypeId: 2, components: [member(0)] },
    { type: '(_, _)', metadataTypeId: 3, components: [member(0), member('str[3]')] },
  ],
};

const abis = {
  'the Mira exchange': mira('MiraAmmContract', 'MiraAmmContractFactory').abi,
  'a Mira script': mira('SwapExactInputScript').abi,
  'the owned proxy': ownedProxy().abi,
  "the bridge's token": JSON.parse(readFileSync(join(bridge('implementation'), 'out/release/bridge_fungible_token-abi.json'))),
  'rarer types': rareTypes,
};

for (const [name, abi] of Object.entries(abis)) {
  test(`the coders agree on ${name}`, () => {
    const folder = scratch();
    const script = join(folder, 'echo.asm');
    writeFileSync(script, ECHO);
    for (const { type, concreteTypeId } of abi.concreteTypes) {
      const main = { name: 'main', inputs: [{ name: 'value', concreteTypeId }], output: concreteTypeId };
      const echo = { loggedTypes: [], configurables: [], messagesTypes: [], ...abi, programType: 'script', functions: [main] };
      writeFileSync(join(folder, 'echo-abi.json'), JSON.stringify(echo));
      const sdk = new Interface(echo);
      const resolved = resolve(sdk.jsonAbiOld.types, sdk.jsonAbiOld.functions[0].output);
      for (let round = 0; round < VALUES_PER_TYPE; round++) {
        const { ours, theirs } = randomValue(resolved);
        const outcome = run([script, JSON.stringify(ours)]);
        assert.equal(outcome.receipts[0].data, Buffer.from(sdk.functions.main.encodeArguments([theirs])).toString('hex'), type);
        assert.deepEqual(outcome.value, ours, type);
      }
    }
  });
}
