// Runs the commands that the docs show, page by page, each page in a folder of its own.
//
// In a `console` block, a line that starts with `$ ` is a command and what follows is its output, in
// which `...` stands for anything. In an `sh` block, each `twinvm` command must accept its input.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';

import { binary, repository, scratch } from './support.mjs';

const BAD_INPUT = 2;
/** These run until a person stops them, so they have tests of their own. */
const ENDLESS = /^twinvm \w+ (node|debug)\b/;

const pages = ['README.md', ...readdirSync(join(repository, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);

function* commandsOf(page) {
  for (const [, kind, block] of page.matchAll(/^```(sh|console)\n(.*?)^```$/gms)) {
    const text = block.replaceAll('\\\n', '');
    if (kind === 'sh') {
      const lines = text.split('\n').map((line) => line.replace(/^cargo run --release -- /, 'twinvm '));
      yield* lines.filter((line) => line.startsWith('twinvm ')).map((line) => ({ line }));
    } else {
      const shown = [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)];
      yield* shown.filter(([, line]) => !line.startsWith('cargo ')).map(([, line, output]) => ({ line, output }));
    }
  }
}

function patternOf(output) {
  const parts = output.split(/ *\.\.\.\n?/).map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`, 's');
}

function workFolder() {
  const folder = scratch();
  for (const name of ['examples', 'vectors', 'e2e/node_modules']) {
    symlinkSync(join(repository, name), join(folder, name.split('/').pop()));
  }
  return folder;
}

for (const name of pages) {
  const page = readFileSync(join(repository, name), 'utf8');
  const commands = [...commandsOf(page)].filter(({ line }) => !ENDLESS.test(line));
  if (commands.length > 0) {
    test(`the commands in ${name} work as shown`, () => {
      const env = { ...process.env, PATH: dirname(binary) + delimiter + process.env.PATH };
      const options = { cwd: workFolder(), env, encoding: 'utf8', maxBuffer: 1 << 28 };
      for (const { line, output } of commands) {
        const run = spawnSync('bash', ['-c', `exec 2>&1\n${line}`], options);
        if (output === undefined) assert.ok(run.status !== null && run.status < BAD_INPUT, `${line}\n${run.stdout}`);
        else assert.match(run.stdout, patternOf(output), `${line}\nprinted:\n${run.stdout}\nnot:\n${output}`);
      }
    });
  }
}

test('the links between pages lead somewhere', () => {
  for (const name of pages) {
    const prose = readFileSync(join(repository, name), 'utf8').replace(/^```.*?^```$|`[^`\n]*`/gms, '');
    for (const [, target] of prose.matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
      assert.doesNotThrow(() => readFileSync(join(repository, dirname(name), target)), `${name} links to ${target}`);
    }
  }
});
