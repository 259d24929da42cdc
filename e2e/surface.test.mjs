// `surface.txt` names all that later releases must keep: library items, flags and JSON fields.
// Each of its lines is an owner and its members. `signatures.txt` has the types of the library's items.
//
// `TWINVM_UPDATE_DOCS=1` adds what is new to both, and removes nothing.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { buildDocs, itemPages } from './library-docs.mjs';
import { formatSignatures, parseSignatures, signatures } from './signatures.mjs';
import { helpPages, repository, scratch, twinvm } from './support.mjs';

const LIST = join(repository, 'e2e/surface.txt');
const SIGNATURES = join(repository, 'e2e/signatures.txt');
const MEMBER = /id="(?:method|tymethod|variant|structfield|associatedconstant)\.(?!\w+\.fields")([\w.]+)"/g;
const FOREIGN_MEMBERS = /id="(?:trait-implementations|synthetic-implementations|implementors)"/;

const page = buildDocs();

const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, first]) => first);

function* libraryItems() {
  for (const machine of ['fate', 'fuel']) {
    const index = page('twinvm', machine, 'index.html');
    yield [`twinvm::${machine}`, captures(index, /(?:id="reexport\.|<dt><a [^>]*href="\w+\.)(\w+)/g)];
  }
  for (const [name, html] of itemPages(page)) {
    yield [name, captures(html.split(FOREIGN_MEMBERS)[0], MEMBER).map((id) => id.replace('.field.', '.'))];
  }
}

function* flags() {
  for (const { path, help } of helpPages()) {
    const names = [...help.matchAll(/^ +(?:(-\w), )?(--[\w-]+)/gm)].flatMap(([, short, long]) => (short ? [short, long] : [long]));
    yield [['twinvm', ...path].join(' '), names.filter((name) => !['-h', '--help'].includes(name))];
  }
}

/** The paths of the fields in `value`, but for those under a field whose keys are data. */
function fieldsOf(value, path = '') {
  if (value === null || typeof value !== 'object' || /(^|\.)(balances|value|events)$/.test(path)) return [];
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, path));
  return Object.entries(value).flatMap(([key, field]) => {
    const inner = path ? `${path}.${key}` : key;
    return [inner, ...fieldsOf(field, inner)];
  });
}

function* jsonFields() {
  const chain = ['--chain', scratch()];
  const watched = ['--trace', '--gas-report'];
  const commands = [
    ['fate', 'run', 'examples/fate/factorial.fate', 'factorial', '3', ...watched],
    ['fate', 'deploy', 'examples/token/token.bytecode', '"Coin"', '18', '"CN"', '1000', ...chain],
    ['fate', 'call', 'token', 'transfer', '@bob', '5', ...chain, ...watched],
    ['fate', 'call', 'token', 'transfer', '@bob', '5000', ...chain, ...watched],
    ['fate', 'state', 'token', ...chain],
    ['fuel', 'run', 'examples/fuel/factorial.asm', ...watched],
    ['fuel', 'deploy', 'examples/fuel/counter.asm', ...chain],
    ['fuel', 'call', 'counter', 'increment', '5', ...chain, ...watched],
    ['fuel', 'call', 'counter', 'increment', '500', ...chain, ...watched],
    ['fuel', 'state', 'counter', ...chain],
    ...['fate', 'fuel'].flatMap((machine) => ['state', 'advance', 'verify'].map((command) => [machine, command, ...chain])),
  ];
  for (const args of commands) {
    yield [`twinvm ${args[0]} ${args[1]} --json`, fieldsOf(JSON.parse(twinvm([...args, '--json']).stdout))];
  }
}

/** One entry for each owner and one for each of its members. */
function entriesOf(owners) {
  return new Set([...owners].flatMap(([owner, members]) => [`${owner}\t`, ...members.map((name) => `${owner}\t${name}`)]));
}

function readList() {
  const lines = readFileSync(LIST, 'utf8').matchAll(/^(.+):((?: \S+)*)$/gm);
  return entriesOf([...lines].map(([, owner, members]) => [owner, members.split(' ').slice(1)]));
}

function writeList(entries) {
  const lines = new Map();
  for (const [owner, member] of [...entries].sort().map((entry) => entry.split('\t'))) {
    lines.set(owner, member ? `${lines.get(owner)} ${member}` : `${owner}:`);
  }
  writeFileSync(LIST, `${[...lines.values()].join('\n')}\n`);
}

function assertListed(present, listed) {
  assert.deepEqual([...listed].filter((entry) => !present.has(entry)), [], 'these were released, and are gone');
  assert.deepEqual([...present].filter((entry) => !listed.has(entry)), [], 'these are new: hide them or list them');
}

test('the public surface is the one listed', () => {
  const present = entriesOf([...libraryItems(), ...flags(), ...jsonFields()]);
  if (process.env.TWINVM_UPDATE_DOCS) writeList(new Set([...readList(), ...present]));
  assertListed(present, readList());
});

test("the library's signatures are the ones listed", () => {
  const present = new Set(signatures(page));
  const read = () => new Set(parseSignatures(readFileSync(SIGNATURES, 'utf8')));
  if (process.env.TWINVM_UPDATE_DOCS) writeFileSync(SIGNATURES, formatSignatures(new Set([...read(), ...present])));
  assertListed(present, read());
});
