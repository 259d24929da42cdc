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

const scratchFolders = [];
process.once('exit', () => scratchFolders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** Makes a folder that is removed when the process ends. */
export function scratch() {
  scratchFolders.push(mkdtempSync(join(tmpdir(), 'twinvm-')));
  return scratchFolders.at(-1);
}

/** The `help` text of the binary and of each command below it, with the `path` of words to it. */
export function* helpPages(path = []) {
  const help = twinvm([...path, '-h']).stdout;
  yield { path, help };
  const [, listed = ''] = help.match(/^Commands:\n((?: .*\n)+)/m) ?? [];
  for (const [, name] of listed.matchAll(/^ {2}(?!help )(\S+)/gm)) yield* helpPages([...path, name]);
}
