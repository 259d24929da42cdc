// The compiler's API of `twinvm fate node`, with the real compiler.
import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { CompilerCli, CompilerHttp } from '@aeternity/aepp-sdk';
import { ANY_PORTS, project, startNode, token } from './fate-node.mjs';
import { scratch, twinvm } from './support.mjs';

const LIBRARY = 'namespace Lib =\n  function twice(x : int) = 2 * x\n';
const including = (name) => `include "${name}"\ncontract C =\n  entrypoint f() = Lib.twice(2)\n`;

let node;
let compiler;

before(async () => {
  node = await startNode();
  compiler = new CompilerHttp(node.compilerUrl);
});

after(() => node.stop());

test('the sample token compiles to its recorded code, and only that validates', async () => {
  const source = token.sourceCode;
  const { bytecode, aci } = await compiler.compileBySourceCode(source);
  assert.equal(bytecode, token.bytecode);
  assert.deepEqual(aci, token.aci);
  assert.equal(await compiler.validateBySourceCode(bytecode, source), true);
  const other = source.replace('OWNER_ONLY', 'NOT_OWNER');
  assert.equal(await compiler.validateBySourceCode(bytecode, other), false);
});

test('a contract with includes compiles to what the compiler alone gives', async () => {
  const input = [including('lib/Lib.aes'), { 'lib/Lib.aes': LIBRARY }];
  const direct = await new CompilerCli().compileBySourceCode(...input);
  assert.deepEqual(await compiler.compileBySourceCode(...input), direct);
});

test('an error names its file, line and column', async () => {
  const files = { '../Lib.aes': LIBRARY.replace('2 * x', '2 * y') };
  const body = { code: including('../Lib.aes'), options: { file_system: files } };
  const error = /"file":"\.\.\/Lib\.aes","line":2,"col":33},"message":"Unbound variable `y`"/;
  await assert.rejects(node.request('/compile', body), error);
});

test('an include neither reads nor writes a file outside the scratch folder', async () => {
  const [present, absent] = ['Present.aes', 'Absent.aes'].map((name) => join(scratch(), name));
  writeFileSync(present, LIBRARY);
  for (const name of [present, `../../../../../../../..${present}`, `\\x2f${present.slice(1)}`]) {
    await assert.rejects(compiler.compileBySourceCode(including(name)), /Couldn't find include/);
  }
  const { aci } = await compiler.compileBySourceCode(including(absent), { [absent]: LIBRARY });
  assert.equal(aci.at(-1).contract.name, 'C');
  assert.equal(existsSync(absent), false);
});

test('`fate run` compiles a file with its includes', () => {
  const folder = scratch();
  writeFileSync(join(folder, 'Lib.aes'), LIBRARY);
  writeFileSync(join(folder, 'C.aes'), including('Lib.aes'));
  const run = twinvm(['fate', 'run', join(folder, 'C.aes'), 'f'], { cwd: project });
  assert.equal(run.status, 0, run.stderr);
  assert.match(run.stdout, /\b4\n/);
});

test('without a compiler or without Erlang, the error says what to install', async () => {
  const env = { PATH: scratch(), TWINVM_CACHE: scratch() };
  for (const [cwd, advice] of [
    [scratch(), /npm install @aeternity\/aepp-sdk/],
    [project, /needs Erlang/],
  ]) {
    const bare = await startNode(ANY_PORTS, { cwd, env });
    try {
      await assert.rejects(new CompilerHttp(bare.compilerUrl).compileBySourceCode(''), advice);
    } finally {
      await bare.stop();
    }
  }
});

test('call data and results are encoded and decoded by a source or by bytecode', async () => {
  const source = 'contract C =\n  record pair = { low : int, high : option(string) }\n  entrypoint f(p : pair) = p\n';
  const { bytecode } = await node.request('/compile', { code: source });
  const { calldata } = await node.request('/encode-calldata', { source, function: 'f', arguments: ['{low = 1, high = Some("a")}'] });
  const pair = { low: 1, high: { Some: ['a'] } };
  const typed = await node.request('/decode-calldata/source', { source, function: 'f', calldata });
  assert.deepEqual(typed.arguments.map(({ value }) => value), [pair]);
  const untyped = await node.request('/decode-calldata/bytecode', { bytecode, calldata });
  assert.deepEqual([untyped.function, untyped.arguments[0].type], ['f', 'tuple']);

  const value = twinvm(['fate', 'encode', '(1, Some("a"))']).stdout.trim();
  assert.deepEqual(await node.request('/decode-call-result', { source, function: 'f', 'call-result': 'ok', 'call-value': value }), pair);
  await assert.rejects(node.request('/encode-calldata', { source, function: 'f', arguments: ['1'] }), /400.*type_error/);
});
