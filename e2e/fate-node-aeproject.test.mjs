// A new aeproject project, unchanged, against `twinvm fate node` on its default ports.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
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

test('a project from `aeproject init` passes `aeproject test`', async (t) => {
  const folder = scratch();
  await aeproject(folder, 'init');
  const node = await startNode([], { cwd: folder });
  t.after(() => node.stop());
  assert.deepEqual([node.url, node.compilerUrl], ['http://127.0.0.1:3001', 'http://127.0.0.1:3080']);

  const { stdout } = await aeproject(folder, 'test');
  assert.match(stdout, /\b2 passing/);
  assert.doesNotMatch(stdout, /failing/);
  assert.ok(node.log.some((line) => line.includes(' set: ok, ')));
  assert.deepEqual(await node.stop(), { status: 0, signal: null, stderr: '' });
});
