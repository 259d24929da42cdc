// Starts `twinvm fate node` for a test, and connects the SDK to it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { AccountMemory, AeSdk, CompilerHttp, Node } from '@aeternity/aepp-sdk';
import { binary, repository } from './support.mjs';

/** The folder whose `node_modules` holds the compiler. */
export const project = join(repository, 'e2e');

export const ANY_PORTS = ['--port', '0', '--compiler-port', '0'];

const sample = (name) => readFileSync(join(repository, 'vectors/fate/contracts', name), 'utf8');

/** The sample token, with the fields that the SDK's `Contract` takes. */
export const token = {
  sourceCode: sample('token.aes'),
  bytecode: sample('token.bytecode').trim(),
  aci: JSON.parse(sample('token.aci.json')),
};

/** Starts the process, through the command `wrapper` if any. It is killed when this one ends. */
export function spawnNode(args, { wrapper = [], ...options } = {}) {
  const [program, ...words] = [...wrapper, binary, 'fate', 'node', ...args];
  const child = spawn(program, words, { cwd: project, ...options });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const ended = once(child, 'close').then(([status, signal]) => {
    process.off('exit', kill);
    return { status, signal, stderr };
  });
  return { child, ended, stop: (signal = 'SIGTERM') => (child.kill(signal), ended) };
}

/** Starts a node and waits until it is ready. Its `log` gains each line that it prints. */
export async function startNode(args = ANY_PORTS, options = {}) {
  const running = spawnNode(args, options);
  const lines = createInterface({ input: running.child.stdout });
  const log = [];
  lines.on('line', (line) => log.push(line));
  const first = await Promise.race([once(lines, 'line'), running.ended]);
  if (!Array.isArray(first)) throw new Error(`the node did not start: ${first.stderr}`);
  const urls = log[0].match(/http:\S+/g);

  async function request(path, body) {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    const response = await fetch(urls[0] + path, init);
    const reply = await response.json();
    if (!response.ok) throw new Error(`${path}: ${response.status} ${JSON.stringify(reply)}`);
    return reply;
  }

  return { ...running, log, url: urls[0], compilerUrl: urls.at(-1), request };
}

/** The node's ten funded accounts. */
export async function testAccounts(node) {
  const { prefunded_accounts: accounts } = await node.request('/status');
  return accounts.map((account) => new AccountMemory(account.priv_key));
}

export function connect(node, accounts) {
  return new AeSdk({
    accounts,
    nodes: [{ name: 'twinvm', instance: new Node(node.url, { retryCount: 0 }) }],
    onCompiler: new CompilerHttp(node.compilerUrl),
  });
}
