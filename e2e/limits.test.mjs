// Input beyond a stated limit is refused in one line, under a cap on memory and processor time.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

import { binary, repository, scratch } from './support.mjs';

const MIB = 1 << 20;
const CAPS = `ulimit -d ${1024 * 1024} -t 20; exec "$@"`;
const DEEP = 60_000;

const folder = scratch();
const token = 'examples/token/token.bytecode';
const counter = 'examples/fuel/counter.asm';

function file(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

/** A few megabytes of gzip that expand to 4 GiB of `filler`. */
function expanding(name, filler) {
  return file(name, Buffer.concat(Array(256).fill(gzipSync(Buffer.alloc(16 * MIB, filler)))));
}

const nested = (open, close) => open.repeat(DEEP) + close.repeat(DEEP);
const deepJson = file('deep.json', nested('[', ']'));
const deepScenario = file('deep.jsonl', `{"name": "n", "steps": [{"expect": ${nested('[', ']')}}]}`);

const wideJson = file('wide.json', `[${'[[[0]]],'.repeat(MIB)}0]`);
const scenarioWith = (name, steps) => file(name, gzipSync(`{"name": "n", "steps": [${steps}]}`));

const cases = {
  'gzip that expands to one line': [['fate', 'replay', expanding('line.gz', 'x')], /limit of 128 MiB/],
  'gzip that expands to blank lines': [['fuel', 'replay', expanding('blank.gz', '\n')], /limit of 128 MiB/],
  'gzip that expands to code': [['fuel', 'run', expanding('code.gz', 'G')], /limit of 16 MiB/],
  'an endless FATE file': [['fate', 'disasm', '/dev/zero'], /limit of 16 MiB/],
  'an endless Fuel file': [['fuel', 'run', '/dev/zero'], /limit of 16 MiB/],
  'a deep scenario': [['fate', 'replay', deepScenario], /recursion limit/],
  'a deep ACI': [['fate', 'run', token, 'owner', '--aci', deepJson], /recursion limit/],
  'a deep ABI': [['fuel', 'run', counter, 'count', '--abi', deepJson], /deep\.json/],
  'deep parameters': [['fuel', 'run', counter, 'count', '--parameters', deepJson], /recursion limit/],
  'a deep list of accounts': [['fate', 'node', '--port', '0', '--accounts', deepJson], /deep\.json/],
  'a wide ACI': [['fate', 'run', token, 'owner', '--aci', wideJson], /more values than the limit/],
  'a wide compiler answer': [['fate', 'disasm', wideJson], /more values than the limit/],
  'wide parameters': [['fuel', 'run', counter, 'count', '--parameters', wideJson], /more values than the limit/],
  'gzip that expands to a wide expectation': [
    ['fate', 'replay', scenarioWith('wide.gz', `{"expect": [${'0,'.repeat(60 * MIB)}0]}`)],
    /more values than the limit/,
  ],
  'gzip that expands to empty steps': [
    ['fuel', 'replay', scenarioWith('steps.gz', `${'{},'.repeat(40 * MIB)}{}`)],
    /more objects and lists than the limit/,
  ],
  'a long coverage file': [['fuel', 'run', counter, 'count', '--coverage', file('long.info', Buffer.alloc(65 * MIB))], /limit of 64 MiB/],
  'a deep FATE value': [['fate', 'decode', file('deep.bin', Buffer.alloc(16 * MIB, 0x13))], /2097152 deep/],
  'a deep value in assembly': [
    ['fate', 'asm', file('value.fate', `FUNCTION f() : integer RETURNR ${'['.repeat(15 * MIB)}`)],
    /2097152 deep/,
  ],
  'a deep Sophia literal': [['fate', 'encode', nested('[', ']')], /256/],
  'a deep Sway literal': [['fuel', 'run', counter, 'increment', nested('(', ')')], /increment|by/],
  'Fuel assembly that asks for a terabyte': [['fuel', 'asm', file('huge.asm', '.zero 1099511627776')], /huge\.asm/],
};

for (const [name, [args, cause]] of Object.entries(cases)) {
  test(`${name} is refused`, () => {
    const run = spawnSync('bash', ['-c', CAPS, 'bash', binary, ...args], { cwd: repository, encoding: 'utf8' });
    assert.equal(run.status, 2, `${run.signal} ${run.stderr}`);
    assert.match(run.stderr, /^error: .{1,400}\n$/);
    assert.match(run.stderr, cause);
  });
}
