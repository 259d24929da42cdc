// The debugger's paths and conditions on real compiler output, at its prompt and in an editor.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { repository, scratch, twinvm } from './support.mjs';

/** The compiler is found in the `node_modules` above this folder. */
const cwd = join(repository, 'e2e/contracts');
const PAY = ['fate', 'debug', 'Club.aes', 'pay', '@alice', 'Member'];

function session(args, ...commands) {
  const { stdout, stderr } = twinvm(args, { cwd, input: `${commands.join('\n')}\n` });
  return [...stdout.split('\n'), ...stderr.split('\n')];
}

function assertShows(lines, ...wanted) {
  wanted.forEach((line) => assert.ok(lines.includes(line), `no "${line}" in\n${lines.join('\n')}`));
}

/** What the adapter sends in answer to `requests`, each a command and its arguments. */
function editorSession(folder, ...requests) {
  const bodies = requests.map(([command, args], seq) => JSON.stringify({ seq, type: 'request', command, arguments: args }));
  const input = bodies.map((body) => `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`).join('');
  const { stdout } = twinvm([...PAY, '--dap'], { cwd: folder, input });
  return stdout.split(/Content-Length: \d+\r\n\r\n/).slice(1).map((text) => JSON.parse(text));
}

test("a parameter shows its record's fields", () => {
  const lines = session(['fate', 'debug', 'Span.aes', 'width', '{low = 2, high = 4}'], 'b 4', 'c', 'vars', 'p p.low', 'p p.mid');
  assertShows(lines, 'p = {low = 2, high = 4}', 'p.low = 2', 'error: p: it has no field "mid", only low, high');
});

test("a path reaches a local record, a store map's entries and the call's context", () => {
  const paths = ['m.dues', 'state.members[k].dues', 'state.members[Call.caller].1', 'Call.value', 'state.fee[0]'];
  const lines = session(PAY, 'b 17', 'c', ...paths.map((path) => `p ${path}`));
  assertShows(lines, ...paths.slice(0, 3).map((path) => `${path} = 3`), 'Call.value = 0');
  assertShows(session(PAY, 'b 19', 'c', 'p state.members[k].dues'), 'state.members[k].dues = 2');
});

test('a breakpoint stops only where its test holds, in both directions', () => {
  const lines = session(PAY, 'b 17 if r == Guest || m.dues > 3', 'b total if n =< 2 && n != 0', 'c', 'c', 'p n', 'rc', 'p arg0');
  assertShows(lines, 'n = 1', 'arg0 = 2');
  assert.ok(!lines.includes('Breakpoint 1'));
});

test('a test that is not valid, or has no value, is reported', () => {
  const lines = session(PAY, 'b 13 if n = 1', 'b 13 if zz > 1', 'c');
  assertShows(lines, 'error: write `==` to compare', 'Breakpoint 1, whose test has no value: nothing is called "zz" here');
});

test('on Fuel, a test compares registers', () => {
  const lines = session(['fuel', 'debug', join(repository, 'examples/fuel/factorial.asm')], 'b 10 if $r17 == 4', 'c', 'p r18');
  assertShows(lines, '$r18 = 24');
});

test('an editor can name files by URI, and set a condition', () => {
  const folder = join(realpathSync(scratch()), 'a club');
  mkdirSync(folder);
  copyFileSync(join(cwd, 'Club.aes'), join(folder, 'Club.aes'));
  symlinkSync(join(repository, 'e2e/node_modules'), join(folder, 'node_modules'));
  const path = pathToFileURL(join(folder, 'Club.aes')).href;
  const messages = editorSession(
    folder,
    ['initialize', { pathFormat: 'uri' }],
    ['setBreakpoints', { source: { path }, breakpoints: [{ line: 14, condition: 'n == 2' }] }],
    ['launch', {}],
    ['configurationDone', {}],
    ['stackTrace', {}],
    ['evaluate', { expression: 'n' }],
  );
  const bodyOf = (name) => messages.find(({ command }) => command === name).body;
  const [{ source, line }] = bodyOf('stackTrace').stackFrames;
  assert.deepEqual([source.path, line, bodyOf('evaluate').result], [path, 14, '2']);
});

test('an editor can run the call without debugging it', () => {
  const messages = editorSession(
    cwd,
    ['initialize', {}],
    ['setFunctionBreakpoints', { breakpoints: [{ name: 'total' }] }],
    ['launch', { noDebug: true, stopOnEntry: true }],
    ['configurationDone', {}],
  );
  const events = messages.map(({ event }) => event).filter((event) => event && event !== 'output');
  assert.deepEqual(events, ['initialized', 'exited', 'terminated']);
});
