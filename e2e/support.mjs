// What the end-to-end tests share: the binary, scratch folders and the reference material.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const repository = fileURLToPath(new URL('..', import.meta.url));

/** The binary under test: `TWINVM`, or else the release build. */
export const binary = resolve(process.env.TWINVM ?? join(repository, 'target/release/twinvm'));

/** The folder beside the repository that holds scenarios with third-party bytecode. */
export const shared = join(repository, '../shared');

/** Options for a test that reads `shared`. */
export const needsShared = { skip: !existsSync(shared) && 'not run: ../shared is absent' };

/** Runs the binary and gives its `status`, `stdout` and `stderr`. */
export function twinvm(args, options = {}) {
  const run = spawnSync(binary, args, { cwd: repository, encoding: 'utf8', maxBuffer: 1 << 28, ...options });
  if (run.error) throw run.error;
  return run;
}

/** Makes a folder that is removed when the process ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'twinvm-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
