// `twinvm fate node` as a process: its output, signals, slow calls, open files and who may reach it.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect as connectSocket } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Contract } from '@aeternity/aepp-sdk';
import { ANY_PORTS, connect, startNode, testAccounts, token } from './fate-node.mjs';
import { binary, scratch, twinvm } from './support.mjs';

const ENDED_WELL = { status: 0, signal: null, stderr: '' };

const functionOf = (name, returns) => ({ name, arguments: [], returns, stateful: true, payable: false });
const SLOW_ACI = [
  { contract: { name: 'Slow', kind: 'contract_main', payable: false, typedefs: [], functions: [functionOf('spin', 'int')] } },
];

async function start(t, args = [], options = {}) {
  const node = await startNode([...ANY_PORTS, ...args], options);
  t.after(() => node.stop('SIGKILL'));
  return node;
}

async function until(isTrue) {
  for (let tries = 0; !(await isTrue()); tries += 1) {
    assert.ok(tries < 3000, `never true: ${isTrue}`);
    await sleep(20);
  }
}

/** A node on a folder that holds a contract whose `spin` runs for minutes. */
async function startWithSlowContract(t, args) {
  const chain = ['--chain', scratch()];
  const [address] = twinvm(['fate', 'deploy', 'crates/fate-node/tests/node/slow.fate', ...chain]).stdout.match(/ct_\w+/);
  const node = await start(t, [...chain, ...args]);
  const context = connect(node, await testAccounts(node)).getContext();
  const contract = await Contract.initialize({ ...context, aci: SLOW_ACI, address });
  const dryRun = { txs: [{ call_req: { contract: address, calldata: contract._calldata.encode('Slow', 'spin', []), gas: 5e6 } }] };
  const spin = (signal) => fetch(`${node.url}/v3/dry-run`, { method: 'POST', body: JSON.stringify(dryRun), signal });
  return { node, chain, contract, spin };
}

/** Resolves once the chain is busy, which shows in a request for it that gets no answer. */
const untilBusy = (node) =>
  until(() => fetch(`${node.url}/v3/headers/top`, { signal: AbortSignal.timeout(500) }).then(() => false, () => true));

test('a closed or unread output neither stops nor stalls the node, and reports are written', async (t) => {
  for (const neglect of [(stream) => stream.destroy(), (stream) => stream.pause()]) {
    const graph = join(scratch(), 'gas.svg');
    const node = await start(t, ['--trace', '--trace-steps', '-', '--gas-report', '--flamegraph', graph]);
    [node.child.stdout, node.child.stderr].forEach(neglect);
    const accounts = await testAccounts(node);
    const contract = await Contract.initialize({ ...connect(node, accounts).getContext(), ...token });
    await contract.$deploy(['Coin', 18, 'CN', 1000]);
    const [{ address }] = accounts;
    for (let sent = 0; sent < 3000; sent += 1) await node.request(`/spend?from=${address}&to=${address}&amount=1`);
    node.child.kill('SIGTERM');
    assert.deepEqual(await once(node.child, 'exit'), [0, null]);
    assert.match(readFileSync(graph, 'utf8'), /init/);
    node.child.stdout.destroy();
    node.child.stderr.destroy();
  }
});

test('the SDK learns that its call ran out of time', async (t) => {
  const { node, contract } = await startWithSlowContract(t, ['--call-timeout', '0.3']);
  const stopped = /stopped after 0\.3 s, the limit that --call-timeout sets/;
  await assert.rejects(contract.spin({ callStatic: true }), stopped);
  await assert.rejects(contract.spin({ gasLimit: 5e6 }), stopped);
  await until(() => node.log.filter((line) => stopped.test(line)).length === 2);
});

test('the status is served during a call, which ends when its client leaves', async (t) => {
  const { node, spin } = await startWithSlowContract(t, ['--call-timeout', '0']);
  const client = new AbortController();
  const left = assert.rejects(spin(client.signal));
  await untilBusy(node);
  assert.equal((await node.request('/v3/status')).top_block_height, 2);
  client.abort();
  await left;
  assert.equal((await node.request('/v3/headers/top')).height, 2);
  await until(() => node.log.some((line) => /^stopped: .* its client has gone/.test(line)));
});

test('a signal ends a call and the node, and the chain stays whole', async (t) => {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const { node, chain, spin } = await startWithSlowContract(t, ['--call-timeout', '0']);
    const spinning = spin();
    await untilBusy(node);
    assert.deepEqual(await node.stop(signal), ENDED_WELL);
    assert.equal((await (await spinning).json()).error_code, 'node_stopping');
    assert.equal((await (await start(t, chain)).request('/v3/headers/top')).height, 2);
  }
});

// A killed process whose parent has gone stays listed, as Z, until something collects it.
const isRunning = (id) => /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', id], { encoding: 'utf8' }).stdout.trim());

/** A compiler that starts a child and never ends, with a way to see what a run of it leaves. */
function endlessCompiler() {
  const [folder, temporary] = [scratch(), scratch()];
  const [path, list] = ['compiler', 'children'].map((name) => join(folder, name));
  writeFileSync(path, `#!/bin/sh\nsleep 1000 &\necho $! >> ${list}\nwait\n`, { mode: 0o755 });
  writeFileSync(list, '');
  const running = () => readFileSync(list, 'utf8').split('\n').filter((id) => id && isRunning(id));
  return {
    path,
    env: { ...process.env, TMPDIR: temporary },
    // The code and the ACI are made side by side.
    untilStarted: () => until(() => running().length === 2 && readdirSync(temporary).length === 2),
    untilGone: () => until(() => running().length === 0 && readdirSync(temporary).length === 0),
  };
}

test('a signal or a client that leaves ends a compilation, and nothing of it is left', async (t) => {
  const compiler = endlessCompiler();
  const node = await start(t, ['--compiler', compiler.path], { env: compiler.env });
  for (const end of [(client) => client.abort(), async () => assert.deepEqual(await node.stop(), ENDED_WELL)]) {
    const client = new AbortController();
    const request = { method: 'POST', body: '{"code": ""}', signal: client.signal };
    const asked = fetch(`${node.compilerUrl}/compile`, request).catch(() => {});
    await compiler.untilStarted();
    await end(client);
    await asked;
    await compiler.untilGone();
  }
});

test('a signal to `fate run` leaves nothing of its compilation', async () => {
  const source = join(scratch(), 'C.aes');
  writeFileSync(source, 'contract C =\n  entrypoint f() = 1\n');
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const compiler = endlessCompiler();
    const run = spawn(binary, ['fate', 'run', source, 'f', '--compiler', compiler.path], { env: compiler.env });
    await compiler.untilStarted();
    run.kill(signal);
    assert.deepEqual(await once(run, 'exit'), [null, signal]);
    await compiler.untilGone();
  }
});

test('idle connections past the limit on open files lock nobody out', async (t) => {
  const node = await start(t, [], { wrapper: ['sh', '-c', 'ulimit -n 256; exec "$@"', 'sh'] });
  const { hostname, port } = new URL(node.url);
  const idle = [];
  t.after(() => idle.forEach((socket) => socket.destroy()));
  while (idle.length < 300) {
    idle.push(connectSocket(port, hostname).resume());
    await once(idle.at(-1), 'connect');
  }
  assert.equal((await node.request('/v3/status')).network_id, 'ae_dev');
  await until(() => idle[0].closed);
  assert.equal(idle.at(-1).closed, false);
});

test('foreign hosts and pages are refused on every port, unless a flag names them', async (t) => {
  const node = await start(t, ['--allow-host', 'node.test', '--allow-origin', 'https://app.test']);
  const status = async (url, headers) => (await once(get(url, { headers }), 'response'))[0].resume().statusCode;
  for (const url of [node.url, node.compilerUrl]) {
    assert.equal(await status(`${url}/v3/status`, { host: 'site.test' }), 403);
    assert.equal(await status(`${url}/rollback?height=0`, { origin: 'https://site.test' }), 403);
    assert.equal(await status(`${url}/v3/status`, { origin: 'https://site.test' }), 200);
    assert.equal(await status(`${url}/emit_kb`, { host: 'node.test', origin: 'https://app.test' }), 200);
  }
  assert.equal((await node.request('/v3/status')).top_block_height, 3);
});
