// A chain in a folder survives kills and a full disk, on both machines.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { binary, repository, scratch, twinvm } from './support.mjs';

const KILLS = 200;
const KILLED_CREATIONS = 40;

/** For each machine: how to deploy a contract with a count, add one to it, and read it. */
const machines = {
  fate: {
    deploy: ['deploy', 'examples/token/token.bytecode', '"Coin"', '18', '"CN"', '0'],
    add: ['call', 'token', 'mint', '@bob', '1'],
    read: ['call', 'token', 'total_supply', '--dry-run'],
  },
  fuel: {
    deploy: ['deploy', 'examples/fuel/counter.asm', '--configurable', 'LIMIT=1000000'],
    add: ['call', 'counter', 'increment', '1', '--amount', '1'],
    read: ['call', 'counter', 'count', '--dry-run'],
  },
};

/** Seeded numbers in [0, 1). */
function randomNumbers(seed) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

class Folder {
  constructor(machine) {
    this.machine = machine;
    this.path = join(scratch(), 'chain');
  }

  line(args) {
    return [this.machine, ...args, '--chain', this.path, '--json'];
  }

  run(args) {
    const run = twinvm(this.line(args));
    assert.equal(run.status, 0, run.stderr);
    return JSON.parse(run.stdout);
  }

  count() {
    return Number(this.run(machines[this.machine].read).value);
  }

  /** How many milliseconds the command takes. */
  time(args) {
    const started = performance.now();
    this.run(args);
    return performance.now() - started;
  }

  /** Kills the command after `ms`, and says whether the kill hit and whether it had answered. */
  async kill(args, ms) {
    const child = spawn(binary, this.line(args), { cwd: repository, stdio: ['ignore', 'pipe', 'inherit'] });
    let answer = '';
    child.stdout.on('data', (data) => (answer += data));
    // Timers count whole milliseconds, and the command takes only a few.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    child.kill('SIGKILL');
    const [code, signal] = await once(child, 'close');
    assert.ok(signal === 'SIGKILL' || code === 0, `exit status ${code}`);
    return { hit: signal === 'SIGKILL', acknowledged: answer !== '' };
  }
}

for (const [machine, { deploy, add }] of Object.entries(machines)) {
  test(`${machine}: ${KILLS} kills lose no acknowledged call and leave none half done`, async (t) => {
    const folder = new Folder(machine);
    folder.run(deploy);
    const start = folder.count();
    const span = Math.min(folder.time(add), folder.time(add));
    const random = randomNumbers(8);
    let [count, kills, lasted] = [folder.count(), 0, 0];
    while (kills < KILLS) {
      const { hit, acknowledged } = await folder.kill(add, random() * span);
      const added = folder.count() - count;
      assert.ok(added === 1 || (added === 0 && !acknowledged), `the count moved by ${added}`);
      [count, kills, lasted] = [count + added, kills + hit, lasted + (hit && added)];
    }
    // Each call also moved a coin or made a block, in another record of the same commit.
    const state = folder.run(['state']);
    const echo = machine === 'fuel' ? Number(state.contracts[0].balance) : state.height - 2;
    assert.equal(echo, count - start);
    t.diagnostic(`${lasted} of the killed calls had been committed`);
  });

  test(`${machine}: a kill while the folder is made leaves one that opens`, async () => {
    const span = new Folder(machine).time(deploy);
    const random = randomNumbers(9);
    for (let round = 0; round < KILLED_CREATIONS; round++) {
      const folder = new Folder(machine);
      await folder.kill(deploy, random() * span);
      folder.run(deploy);
    }
  });

  test(`${machine}: a write that finds no room is refused, and the chain is as it was`, () => {
    const folder = new Folder(machine);
    folder.run(deploy);
    const before = folder.count();
    assert.ok(statSync(join(folder.path, `${machine}.redb`)).size > 8192);
    // A limit on file size stands in for a full disk: it lets the header be written and no page.
    const limited = 'trap "" XFSZ; ulimit -f 4; exec "$@"';
    const run = spawnSync('bash', ['-c', limited, 'bash', binary, ...folder.line(add)], { encoding: 'utf8' });
    assert.equal(run.status, 2, run.stdout);
    assert.match(run.stderr, /^error: .*the disk is full.*\n$/);
    assert.equal(folder.count(), before);
  });
}
