// Runs the commands that the docs and `--help` show, page by page, each page in a folder of its own.
//
// In a `console` block, a line that starts with `$ ` is a command and what follows is its output, in
// which `...` stands for anything and `(twinvm) ` starts a line typed into the debugger. In an `sh`
// block, each command must accept its input.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';

import { ANY_PORTS } from './fate-node.mjs';
import { binary, helpPages, repository, scratch } from './support.mjs';

const BAD_INPUT = 2;
const TYPED = /^\(twinvm\) (.*)\n/gm;

const pages = ['.', 'docs', 'examples']
  .flatMap((folder) => readdirSync(join(repository, folder)).map((name) => join(folder, name)))
  .filter((name) => name.endsWith('.md'));

function* commandsOf(page) {
  for (const [, kind, block] of page.matchAll(/^```(sh|console)\n(.*?)^```$/gms)) {
    const text = block.replaceAll('\\\n', '');
    if (kind === 'sh') {
      const lines = text.split('\n').filter((line) => line !== '');
      yield* lines.map((line) => ({ line: line.replace(/^cargo run --release -- /, 'twinvm ').replace(/ +#.*/, '') }));
    } else {
      yield* [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, line, output]) => ({ line, output }));
    }
  }
}

function* examplesOf(help) {
  const [, block] = help.match(/^Examples?:\n((?: .*\n)+)/m);
  yield* block.trim().split(/\n */).map((line) => ({ line }));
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

function runToItsEnd({ line, output }, options) {
  const input = [...(output ?? '').matchAll(TYPED)].map(([, typed]) => `${typed}\n`).join('');
  const run = spawnSync('bash', ['-c', `exec 2>&1\n${line}`], { ...options, input, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (output === undefined) assert.ok(run.status !== null && run.status < BAD_INPUT, `${line}\n${run.stdout}`);
  else assert.match(run.stdout.replace(TYPED, ''), patternOf(output.replace(TYPED, '')), `${line}\nprinted:\n${run.stdout}`);
}

/** A node runs until it is stopped. It gets free ports, so that it meets no other. */
async function startAndStop(line, options) {
  // The command after `--` is a project's test suite, and there is no project here.
  const onFreePorts = `${line.replace(/ --port \S+/, '').replace(/ -- .*/, '')} ${ANY_PORTS.join(' ')}`;
  const child = spawn('bash', ['-c', `exec ${onFreePorts} 2>&1`], options);
  const ended = once(child, 'close');
  const [first] = await Promise.race([once(child.stdout, 'data'), ended]);
  child.kill('SIGTERM');
  assert.match(String(first), /^ready/, line);
  assert.deepEqual(await ended, [0, null], line);
}

/** Builds, benchmarks and fuzzing take minutes each, so only what they name is checked to exist. */
function checkCargoTargets(line) {
  const value = (flag) => line.match(new RegExp(` ${flag} (\\S+)`))?.[1];
  const fuzzTarget = line.match(/cargo fuzz run .*?(\w+) -- /)?.[1];
  const manifest = value('--manifest-path') ?? (fuzzTarget ? 'fuzz/Cargo.toml' : 'Cargo.toml');
  const args = ['metadata', '--no-deps', '--format-version', '1', '--manifest-path', manifest];
  const { packages } = JSON.parse(execFileSync('cargo', args, { cwd: repository }));
  const named = [...line.matchAll(/ -p (\S+)/g)].map(([, name]) => name);
  const chosen = packages.filter(({ name }) => named.length === 0 || named.includes(name));
  assert.ok(chosen.length >= named.length, `${line} names an unknown package`);
  const targets = chosen.flatMap(({ targets }) => targets.map(({ kind, name }) => `${kind} ${name}`));
  const wanted = { bench: value('--bench'), example: value('--example'), test: value('--test'), bin: fuzzTarget };
  for (const [kind, name] of Object.entries(wanted).filter(([, name]) => name)) {
    assert.ok(targets.includes(`${kind} ${name}`), `${line} names an unknown ${kind}`);
  }
}

async function runAll(commands) {
  const options = { cwd: workFolder(), env: { ...process.env, PATH: dirname(binary) + delimiter + process.env.PATH } };
  for (const command of commands) {
    if (/^(\w+=\S+ )*cargo /.test(command.line)) checkCargoTargets(command.line);
    else if (command.line.startsWith('twinvm fate node')) await startAndStop(command.line, options);
    else runToItsEnd(command, options);
  }
}

for (const name of pages) {
  const commands = [...commandsOf(readFileSync(join(repository, name), 'utf8'))];
  if (commands.length > 0) test(`the commands in ${name} work as shown`, () => runAll(commands));
}

test('the examples in --help work', () => runAll([...helpPages()].flatMap(({ help }) => [...examplesOf(help)])));

test('the links between pages lead somewhere', () => {
  const anchorsOf = (page) =>
    [...page.matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\p{L}\d -]/gu, '').replaceAll(' ', '-'));
  for (const name of pages) {
    const prose = readFileSync(join(repository, name), 'utf8').replace(/^```.*?^```$|`[^`\n]*`/gms, '');
    for (const [, target, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const page = readFileSync(join(repository, target ? join(dirname(name), target) : name), 'utf8');
      assert.ok(!anchor || anchorsOf(page).includes(anchor), `${name} links to ${target}#${anchor}`);
    }
  }
});
