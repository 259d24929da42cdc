// Every vector and workload on the release build, whose dispatch differs from a debug build's.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { needsShared, repository, shared, twinvm } from './support.mjs';

const NOT_SCENARIOS = ['encoding.jsonl.gz', 'assembly.jsonl.gz', 'map_order.jsonl.gz'];
/** twinvm refuses these under limits of its own, which `cargo test` checks. */
const PAST_LIMITS = 'past_limits.jsonl.gz';
const ENGINES = ['auto', 'interpreter', 'native'];

function scenarioFiles(machine) {
  const folder = join(repository, 'vectors', machine);
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.jsonl.gz') && ![...NOT_SCENARIOS, PAST_LIMITS].includes(name))
    .map((name) => join(folder, name));
}

function replay(t, machine, args) {
  const run = twinvm([machine, 'replay', ...args]);
  assert.equal(run.status, 0, run.stdout + run.stderr);
  assert.match(run.stdout, /^\d+ scenarios, \d+ steps: all match\n$/);
  t.diagnostic(run.stdout.trim());
}

test('the FATE vectors match', (t) => replay(t, 'fate', scenarioFiles('fate')));

for (const engine of ENGINES) {
  test(`the Fuel vectors match on the ${engine} engine`, (t) =>
    replay(t, 'fuel', ['--engine', engine, ...scenarioFiles('fuel')]));

  test(`the Mira exchange matches on the ${engine} engine`, needsShared, (t) => {
    const files = ['vectors/real_contracts', 'bench/mira_swap'].map((name) => join(shared, `fuel/${name}.jsonl.gz`));
    replay(t, 'fuel', ['--engine', engine, ...files]);
  });
}

test("Fuel's published parameters give the results of the built-in ones", needsShared, (t) => {
  for (const [parameters, ...vectors] of [
    ['mainnet_parameters', 'instructions', 'transactions'],
    ['edition_2023_parameters', 'edition_2023'],
  ]) {
    const files = vectors.map((name) => join(repository, `vectors/fuel/${name}.jsonl.gz`));
    replay(t, 'fuel', ['--parameters', join(shared, `fuel/${parameters}.json`), ...files]);
  }
});
