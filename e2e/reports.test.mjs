// Gas reports, flame graphs and branch coverage of real compiler output.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { repository, scratch, twinvm } from './support.mjs';

/** The compiler is found in the `node_modules` above this folder. */
const cwd = join(repository, 'e2e/contracts');
const PAY = ['fate', 'run', 'Club.aes', 'pay', '@alice', 'Member', '--debug-info'];

function report(args) {
  const run = twinvm([...args, '--gas-report', '--json'], { cwd });
  assert.equal(run.status, 0, run.stderr);
  return JSON.parse(run.stdout).gas_report;
}

const tagged = (file, tag) => [...readFileSync(file, 'utf8').matchAll(new RegExp(`^${tag}:(.*)`, 'gm'))].map(([, rest]) => rest);

test('a gas report says which storage was read, on which line', () => {
  const read = (what, times, gas) => ({ read: what, at: 'Reads.aes:5', times, gas });
  const registers = ['a', 'b', 'm'].map((field) => read(`first read of state.${field}`, 1, 2000));
  const look = ['fate', 'run', 'Reads.aes', 'look', '--debug-info', '--protocol'];
  assert.deepEqual(report([...look, 'iris']).reads, registers);
  assert.deepEqual(report([...look, 'ceres']).reads, [read('entry of state.m', 3, 15_000), ...registers]);
});

test('the lines and the final write to the store sum to the gas used', () => {
  const { lines, kinds, total } = report(PAY);
  assert.deepEqual(lines.slice(0, 2).map(({ source }) => source), ['Club.aes:16', 'Club.aes:18']);
  const written = kinds.find(({ kind }) => kind === 'storage writes').gas;
  assert.equal(lines.reduce((sum, { gas }) => sum + gas, written), total);
});

test('each call of a recursive function counts in its minimum, mean and maximum', () => {
  const { calls, min, mean, max, total } = report(PAY).functions.find((row) => row.function === 'Club.total');
  assert.deepEqual({ calls, min, mean, max }, { calls: 4, min: 34, mean: 134, max: total });
});

test("a flame graph labels a function's own gas", () => {
  const file = join(scratch(), 'gas.svg');
  const { kinds } = report(['fate', 'run', 'Reads.aes', 'look', '--flamegraph', file]);
  const { gas } = kinds.find(({ kind }) => kind === 'instructions');
  assert.match(readFileSync(file, 'utf8'), new RegExp(`<title>own instructions: ${gas} `));
});

test('branches are summed over runs, and genhtml reads them', () => {
  const folder = scratch();
  const file = join(folder, 'lcov.info');
  for (const rank of ['Member', 'Chair']) report([...PAY.with(5, rank), '--coverage', file]);
  assert.deepEqual(tagged(file, 'BRDA'), ['8,0,0,0', '8,0,1,1', '8,0,2,1', '13,0,0,2', '13,0,1,6', '17,0,0,2', '17,0,1,0']);
  const summary = execFileSync('genhtml', ['--branch-coverage', file, '-o', join(folder, 'html')], { encoding: 'utf8' });
  assert.match(summary, /5 of 7 branches/);
});

test("Fuel's conditional jumps are branches, and its lines have gas", () => {
  const file = join(scratch(), 'lcov.info');
  const { lines, total } = report(['fuel', 'run', join(repository, 'examples/fuel/factorial.asm'), '--coverage', file]);
  assert.equal(lines.reduce((sum, { gas }) => sum + gas, 0), total);
  const counts = tagged(file, 'BRDA').map((entry) => Number(entry.split(',').pop()));
  assert.deepEqual(counts, [1, 4]);
});
