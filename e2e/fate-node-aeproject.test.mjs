// A new aeproject project, unchanged, against `twinvm fate node` on its default ports.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { promisify } from 'node:util';
import { project, startNode } from './fate-node.mjs';
import { scratch } from './support.mjs';

const env = {
  ...process.env,
  npm_config_audit: 'false',
  npm_config_ignore_scripts: 'true',
  npm_config_prefer_offline: 'true',
  npm_config_update_notifier: 'false',
};

const aeproject = (cwd, ...args) =>
  promisify(execFile)(join(project, 'node_modules/.bin/aeproject'), args, { cwd, env });

const folder = scratch();
before(() => aeproject(folder, 'init'));

test('a project from `aeproject init` passes `aeproject test`', async (t) => {
  const node = await startNode([], { cwd: folder });
  t.after(() => node.stop());
  assert.deepEqual([node.url, node.compilerUrl], ['http://127.0.0.1:3001', 'http://127.0.0.1:3080']);

  const { stdout } = await aeproject(folder, 'test');
  assert.match(stdout, /\b2 passing/);
  assert.doesNotMatch(stdout, /failing/);
  assert.ok(node.log.some((line) => line.includes(' set: ok, ')));
  assert.deepEqual(await node.stop(), { status: 0, signal: null, stderr: '' });
});

test('the same suite gets traces, a gas report and coverage of its source lines', async (t) => {
  const node = await startNode(['--trace', '--gas-report', '--coverage', 'lcov.info', '--debug-info'], { cwd: folder });
  t.after(() => node.stop());
  assert.match((await aeproject(folder, 'test')).stdout, /\b2 passing/);
  assert.deepEqual(await node.stop(), { status: 0, signal: null, stderr: '' });

  const log = node.log.join('\n');
  assert.match(log, /^Example\.set\(42\) {2}\[[\d,]+ gas\]/m);
  assert.match(log, /^function +own gas.*^Dry runs:$.*^Example\.get /ms);
  assert.match(readFileSync(join(folder, 'lcov.info'), 'utf8'), /^SF:.*\/contracts\/ExampleContract\.aes$/m);
  await promisify(execFile)('genhtml', ['lcov.info', '-o', 'html'], { cwd: folder });
});
