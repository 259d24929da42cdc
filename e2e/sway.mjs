// Sway programs from npm, written out as forc would, and a way to run them.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gunzipSync } from 'node:zlib';

import { repository, scratch, twinvm } from './support.mjs';

const modules = join(repository, 'e2e/node_modules');

/** The forc project of the bridge's token, or of one of the contracts beside it. */
export const bridge = (name) => join(modules, '@fuel-bridge/fungible-token/bridge-fungible-token', name);

/** Writes a program's files into a new folder, and gives that. */
export function forcFolder({ code, abi, slots }) {
  const folder = join(scratch(), 'out/release');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'program.bin'), code);
  writeFileSync(join(folder, 'program-abi.json'), JSON.stringify(abi));
  if (slots) writeFileSync(join(folder, 'program-storage_slots.json'), JSON.stringify(slots));
  return folder;
}

/** Reads a program out of generated bindings, which cannot be imported without the whole SDK. */
function fromBindings(...files) {
  const source = files.map((file) => readFileSync(join(modules, file), 'utf8')).join('\n');
  const literal = (pattern) => structuredClone(runInNewContext(`(${source.match(pattern)?.[1]})`));
  return {
    code: gunzipSync(Buffer.from(source.match(/["'](H4sI[^"']+)["']/)[1], 'base64')),
    abi: literal(/ abi = (\{.*?\n\});/s),
    slots: literal(/ storageSlots = (\[.*?\n\]);/s),
  };
}

export const mira = (...names) => fromBindings(...names.map((name) => `mira-dex-ts/dist/sdk/typegen/${name}.js`));

export const ownedProxy = () => fromBindings('@fuel-ts/recipes/dist/index.mjs');

/** The JSON outcome of `twinvm fuel run`, which must exit with `status`. */
export function run(args, status = 0) {
  const ran = twinvm(['fuel', 'run', '--json', ...args]);
  assert.equal(ran.status, status, ran.stderr + ran.stdout);
  return JSON.parse(ran.stdout);
}

/** 32 bytes of `byte`, as Sway writes them. */
export const id = (byte) => `0x${byte.repeat(32)}`;
