// Sophia source with each compiler that the SDKs ship: its lines, its coverage and its values.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { ANY_PORTS } from './fate-node.mjs';
import { repository, scratch, twinvm } from './support.mjs';

const e2e = join(repository, 'e2e');
const SDKS = { '7.1.0': 'aepp-sdk-13.0', '7.4.1': 'aepp-sdk-13.3', '8.0.0': '@aeternity/aepp-sdk' };

/** A new project with the SDK that ships this compiler, and a way to run `twinvm fate` in it. */
function project(compiler = '8.0.0') {
  const cwd = realpathSync(scratch());
  mkdirSync(join(cwd, 'node_modules/@aeternity'), { recursive: true });
  symlinkSync(join(e2e, 'node_modules', SDKS[compiler]), join(cwd, 'node_modules/@aeternity/aepp-sdk'));
  copyFileSync(join(e2e, 'contracts/Twice.aes'), join(cwd, 'Twice.aes'));
  const input = 'break 6 if Call.caller == @alice\ncontinue\nprint n\nprint Call.caller\n';
  const fate = (...args) => twinvm(['fate', ...args], { cwd, input });
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  return { cwd, fate, write, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

const tagged = (lcov, tag) => [...lcov.matchAll(new RegExp(`^${tag}:(.*)`, 'gm'))].map(([, rest]) => rest);

for (const compiler of Object.keys(SDKS)) {
  test(`Sophia ${compiler} runs, and a failure shows its line at the normal build's gas`, () => {
    const { fate, write } = project(compiler);
    assert.match(fate('run', 'Twice.aes', 'twice', '2').stdout, /^value: \{low = 2, high = 4\}$/m);
    const failed = fate('run', 'Twice.aes', 'twice', '0');
    assert.match(failed.stdout, /Twice\.aes:4: require\(n > 0, "not positive"\)/);
    assert.doesNotMatch(failed.stdout + failed.stderr, /note:/);

    write('Twice.fate', fate('disasm', 'Twice.aes').stdout);
    const gas = (file) => JSON.parse(fate('run', file, 'twice', '0', '--json').stdout).gas_used;
    assert.equal(gas('Twice.aes'), gas('Twice.fate'));
  });

  test(`Sophia ${compiler} gives lines to branches, lambdas, includes and created contracts`, () => {
    const { cwd, fate, write, read } = project(compiler);
    write('Sign.aes', [
      'include "List.aes"',
      'contract Sign =',
      '  entrypoint signs(all : list(int)) : list(int) =',
      '    List.map((n) =>',
      '      if (n < 0)',
      '        n / (0 - n)',
      '      else',
      '        n / n, all)',
      '  function',
      '    unused : int => int',
      '    unused(n) = n',
    ].join('\n'));
    assert.equal(fate('run', 'Sign.aes', 'signs', '[3, 4]', '--coverage', 'lcov.info').status, 0);
    assert.deepEqual(tagged(read('lcov.info'), 'SF'), [join(cwd, 'Sign.aes')]);
    assert.deepEqual(tagged(read('lcov.info'), 'DA').slice(-3), ['5,2', '6,0', '8,2']);

    const main = join(e2e, 'projects/cover/contracts/app/Main.aes');
    assert.equal(fate('run', main, 'go', '8', '--coverage', 'half.info').status, 0);
    assert.match(read('half.info'), /^SF:.*lib\/Half\.aes\n[^]*^DA:3,1$/m);

    copyFileSync(join(repository, 'examples/fate/shop.aes'), join(cwd, 'shop.aes'));
    const { failure } = JSON.parse(fate('run', 'shop.aes', 'buy', '5', '--json').stdout);
    assert.deepEqual(failure.backtrace.map(({ source }) => source), ['shop.aes:9', 'shop.aes:22', 'shop.aes:35']);
  });
}

test('Sophia 7.4 makes a debug build, and 7.1 says which release can', () => {
  assert.match(project('7.4.1').fate('debug', 'Twice.aes', 'twice', '2').stdout, /Twice\.aes:6\n[^]*n = 2\n[^]*Call\.caller = @alice/);
  const refused = project('7.1.0').fate('debug', 'Twice.aes', 'twice', '2');
  assert.equal(refused.status, 2);
  assert.match(refused.stderr, /a debug build needs Sophia 7\.2\.0 or later, and the compiler is 7\.1\.0/);
});

test('a suite on SDK 13.0 runs under Iris with one command, and has coverage', () => {
  const { fate, read } = project('7.1.0');
  const run = fate('node', ...ANY_PORTS, '--coverage', 'lcov.info', '--', 'node', join(e2e, 'projects/old-sdk.cjs'));
  assert.equal(run.status, 0, run.stderr);
  assert.match(run.stdout, /^ready: .*protocol iris with SDK 13\.0\.1/);
  assert.match(run.stdout, /^high is 4$/m);
  assert.match(run.stdout, /^Invocation failed: "not positive"$/m);
  assert.match(run.stdout, /^dry run: \S+ calls \S+ twice: revert "not positive"/m);
  assert.deepEqual(tagged(read('lcov.info'), 'BRH'), ['2']);
});

for (const [flags, how] of [[[], 'http'], [['--debug-info'], 'http'], [[], 'local']]) {
  test(`a suite's coverage has an included file (${[...flags, how].join(', ')})`, () => {
    const [cwd, lcov] = [realpathSync(join(e2e, 'projects/cover')), join(scratch(), 'lcov.info')];
    const run = twinvm(['fate', 'node', ...ANY_PORTS, ...flags, '--coverage', lcov, '--', 'node', 'suite.mjs', how], { cwd });
    assert.match(run.stdout, /^half is 4$/m, run.stderr);
    const files = ['contracts/app/Main.aes', 'contracts/lib/Half.aes'].map((name) => join(cwd, name));
    assert.deepEqual(tagged(readFileSync(lcov, 'utf8'), 'SF'), files);
  });
}

for (const flags of [[], ['--debug-info']]) {
  test(`a call quotes the source that was deployed (${flags})`, () => {
    const { fate, write, read } = project();
    assert.equal(fate('deploy', 'Twice.aes', ...flags).status, 0);
    write('Twice.aes', `// One.\n// Two.\n${read('Twice.aes')}`);
    const call = fate('call', 'Twice', 'twice', '0', '--coverage', 'lcov.info');
    assert.match(call.stdout, /Twice\.aes:4: require\(n > 0/);
    assert.match(call.stderr, /Twice\.aes has changed or moved since Twice was deployed/);
    assert.equal(fate('verify').status, 0);
  });
}

test('a call from another folder still counts source lines', () => {
  const { cwd, fate, read } = project();
  fate('deploy', 'Twice.aes');
  mkdirSync(join(cwd, 'sub'));
  const call = twinvm(['fate', 'call', 'Twice', 'twice', '1', '--chain', '../.twinvm', '--coverage', 'lcov.info'], { cwd: join(cwd, 'sub') });
  assert.equal(call.stderr, '');
  assert.deepEqual(tagged(read('sub/lcov.info'), 'SF'), [join(cwd, 'Twice.aes')]);
});

test('contracts that share an entrypoint keep their own names and lines, also in the standard library', () => {
  const { fate, write } = project();
  write('Kin.aes', [
    'include "Option.aes"',
    'contract First =',
    '  entrypoint get(x : option(int)) : int = Option.force(x)',
    'contract Second =',
    '  entrypoint get(x : option(int)) : int = 2',
    'main contract Kin =',
    '  entrypoint get(x : option(int)) : int = Option.force(x)',
    '  stateful entrypoint go() : int =',
    '    let (first, second) = (Chain.create() : First, Chain.create() : Second)',
    '    second.get(None) + first.get(None)',
  ].join('\n'));
  const { stdout } = fate('run', 'Kin.aes', 'go', '--trace');
  assert.match(stdout, /First\.init[^]*Second\.init[^]*First\.get\(None\)/);
  assert.match(stdout, /^ {2}Kin\.aes:3: entrypoint get/m);
});

test('a source in UTF-16 is quoted as text', () => {
  const { fate, write } = project();
  write('Accent.aes', Buffer.from(`\ufeff${readFileSync(join(e2e, 'contracts/Accent.aes'), 'utf8')}`, 'utf16le'));
  for (const flags of [[], ['--debug-info']]) {
    assert.match(fate('run', 'Accent.aes', 'f', '0', ...flags).stdout, /Accent\.aes:4: require\(x > 0, "trop petit é"\)/);
  }
});

test('a decoded field element has its integer beside it', () => {
  const { fate, write } = project();
  write('Field.aes', 'include "BLS12_381.aes"\ncontract Field =\n  entrypoint f() = (BLS12_381.int_to_fr(5), BLS12_381.int_to_fp(6))\n');
  const { return_value: result } = JSON.parse(fate('run', 'Field.aes', 'f', '--json').stdout);
  assert.match(fate('decode', 'result', 'Field.aes', 'f', result).stdout, /^\(#\w{64} \/\* 5 \*\/, #\w{96} \/\* 6 \*\/\)$/m);
});
