// The inspection tools on what the real compilers emit, and their files in the tools that read them.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { binary, needsShared, repository, scratch, shared, twinvm } from './support.mjs';
import { forcFolder, id, mira } from './sway.mjs';

const compiler = join(repository, 'e2e/node_modules/@aeternity/aepp-sdk/bin/aesophia_cli');
const SHOP = 'examples/fate/shop.aes';
const buy = (count) => [SHOP, 'buy', `${count}`, '--compiler', compiler];

function output(args, status) {
  const ran = twinvm(args);
  assert.equal(ran.status, status, ran.stderr + ran.stdout);
  return ran.stdout;
}

const jsonLines = (args, status) => output([...args, '--json'], status).trim().split('\n').map((line) => JSON.parse(line));
const sum = (rows, field) => rows.reduce((total, row) => total + (row[field] ?? 0), 0);
const genhtml = (file) => execFileSync('genhtml', [file, '-o', join(scratch(), 'html')], { encoding: 'utf8' });

/** Starts a program, and gives a way to type to it and to wait until it has printed a pattern. */
function converse(t, program, args, env = {}) {
  const child = spawn(program, args, { cwd: repository, env: { ...process.env, ...env } });
  t.after(() => child.kill());
  let unread = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (unread += text));
  return async (input, pattern) => {
    child.stdin.write(input);
    while (!pattern.test(unread)) await once(child.stdout, 'data', { signal: AbortSignal.timeout(120_000) });
    const match = unread.match(pattern);
    unread = unread.slice(match.index + match[0].length);
    return match;
  };
}

test('a Sophia revert three contracts deep shows each frame with its line, in either build', () => {
  const frames = (flags) => {
    const [{ failure }] = jsonLines(['fate', 'run', ...buy(5), ...flags], 1);
    assert.equal(failure.reason, '"insufficient funds"');
    return failure.backtrace.map((frame) => [frame.function, frame.source]);
  };
  const expected = [['Ledger.debit', `${SHOP}:9`], ['Till.charge', `${SHOP}:22`], ['Shop.buy', `${SHOP}:35`]];
  assert.deepEqual(frames([]), expected);
  assert.deepEqual(frames(['--debug-info']), expected);
});

test('the debugger stops at a Sophia line and steps back, on a terminal', async (t) => {
  const line = [binary, 'fate', 'debug', ...buy(5)].map((word) => `'${word}'`).join(' ');
  const type = converse(t, 'script', ['-qec', `stty cols 80 rows 24; exec ${line}`, '/dev/null'], { TERM: 'xterm', XDG_STATE_HOME: scratch() });
  await type('', /\(twinvm\) /);
  await type('break shop.aes:22\r', /Breakpoint 1.*\(twinvm\) /s);
  await type('continue\r', /22 \| +state\.ledger\.debit.*\(twinvm\) /s);
  await type('variables\r', /price = 50\s+tax = 100.*\(twinvm\) /s);
  await type('back\r', /Till\.tax_on at examples\/fate\/shop\.aes:25/);
});

test('the debugger stops at a Sophia line and steps back, over DAP', async (t) => {
  const send = converse(t, binary, ['fate', 'debug', '--dap', ...buy(5)]);
  const ask = (command, args, pattern) => {
    const body = JSON.stringify({ seq: 1, type: 'request', command, arguments: args });
    return send(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`, pattern);
  };
  const line = async () => (await ask('stackTrace', { threadId: 1 }, /"stackFrames":\[.*?"line":(\d+)/))[1];
  await ask('initialize', { adapterID: 'twinvm' }, /"event":"initialized"/);
  await ask('launch', {}, /"command":"launch"/);
  await ask('setBreakpoints', { source: { path: join(repository, SHOP) }, breakpoints: [{ line: 22 }] }, /"verified":true/);
  await ask('configurationDone', {}, /"reason":"breakpoint"/);
  assert.equal(await line(), '22');
  await ask('evaluate', { expression: 'tax', frameId: 1 }, /"result":"100"/);
  await ask('stepBack', { threadId: 1 }, /"reason":"step"/);
  assert.equal(await line(), '21');
});

test('genhtml takes coverage of source, of included source and of disassembly', () => {
  const folder = scratch();
  const file = join(folder, 'lcov.info');
  output(['fate', 'run', ...buy(5), '--debug-info', '--coverage', file], 1);
  assert.match(readFileSync(file, 'utf8'), /^DA:9,1\nDA:10,0$/m);
  output(['fate', 'run', ...buy(2), '--debug-info', '--coverage', file], 0);
  assert.match(readFileSync(file, 'utf8'), /^DA:9,2\nDA:10,1$/m);

  mkdirSync(join(folder, 'lib'));
  writeFileSync(join(folder, 'lib/Twice.aes'), 'namespace Twice =\n  function of(x : int) =\n    x * 2\n');
  const main = 'include "List.aes"\ninclude "lib/Twice.aes"\ncontract Main =\n  entrypoint f() = List.map(Twice.of, [1, 2])\n';
  writeFileSync(join(folder, 'main.aes'), main);
  output(['fate', 'run', join(folder, 'main.aes'), 'f', '--compiler', compiler, '--debug-info', '--coverage', file], 0);
  assert.match(readFileSync(file, 'utf8'), /^SF:.*lib\/Twice\.aes\n(?:.*\n)*?DA:3,2$/m);

  output(['fate', 'run', ...buy(2), '--coverage', file], 0);
  output(['fuel', 'run', 'examples/fuel/counter.asm', 'increment', '5', '--coverage', file], 0);
  output(['fate', 'run', 'examples/fate/factorial.fate', 'factorial', '3', '--coverage', file], 0);
  assert.match(genhtml(file), /Found 5 entries/);
});

test('a revert in a compiled Sway contract shows its decoded error and its internal frames', () => {
  const amm = forcFolder(mira('MiraAmmContract', 'MiraAmmContractFactory'));
  const pool = `(${[id('01'), id('02')].map((bits) => `AssetId { bits: ${bits} }`).join(', ')}, false)`;
  const to = `Identity::Address(Address { bits: ${id('03')} })`;
  const [{ failure, trace }] = jsonLines(['fuel', 'run', amm, 'mint', pool, to, '--trace'], 1);
  assert.match(failure.reason, /^require failed: InputError::PoolDoesNotExist/);
  assert.deepEqual(failure.backtrace.slice(-2).map((frame) => frame.function), ['program.mint', 'script']);
  assert.match(failure.backtrace[0].function, /^program\.fn_[0-9a-f]+$/);
  assert.equal(trace[1].arguments, `${pool}, ${to}`);
});

test('every real-contract scenario runs alike when traced, and its report holds all its gas', needsShared, () => {
  const replay = ['fuel', 'replay', join(shared, 'fuel/vectors/real_contracts.jsonl.gz')];
  const file = join(scratch(), 'lcov.info');
  const plain = jsonLines(replay, 0);
  const traced = jsonLines([...replay, '--trace', '--gas-report', '--coverage', file], 0);
  const report = traced.pop().gas_report;
  assert.deepEqual(traced.map(({ trace, failure, ...outcome }) => outcome), plain);
  for (const { trace, gas_used: gas } of traced.filter((step) => step.trace.length > 0)) {
    assert.equal(trace.findLast((entry) => entry.depth === 0).gas_used, gas);
  }
  assert.deepEqual([report.total, sum(report.functions, 'own'), sum(report.kinds, 'gas')], Array(3).fill(sum(plain, 'gas_used')));
  assert.match(genhtml(file), /lines\.+: \d/);
});
