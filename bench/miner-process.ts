// The built binary's miner, or XMRig, as a process that works for a stand-in pool of its own. Linux only.
import { type ChildProcess, spawn, type SpawnOptions, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeAddress } from '../src/protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import { NETWORKS } from '../src/protocol/network.js';
import { CoinCyncError } from '../src/support/errors.js';
import type { Teardown } from '../src/support/teardown.js';
import { BINARY } from './node-process.js';
import { StandInPool } from './stand-in-pool.js';

const NOBODY = 65534;
const GIVE_UP_MS = 600_000;
const POLL_MS = 50;

interface Program {
  name: string;
  command: string;
  argumentsFor: (pool: string) => string[];
  options: SpawnOptions;
  /** What it prints when it has built all that it will for a key. */
  built: RegExp;
}

export class MinerProcess {
  private printed = '';
  private hasEnded = false;

  private constructor(
    private readonly program: Program,
    private readonly child: ChildProcess,
    readonly pool: StandInPool,
  ) {
    for (const stream of [child.stdout, child.stderr]) stream?.on('data', (text) => (this.printed += String(text)));
    child.on('close', () => (this.hasEnded = true));
  }

  /** Resolves with the miner at full speed, and paused. */
  static async start(program: Program, teardown: Teardown): Promise<MinerProcess> {
    const pool = await StandInPool.start(teardown);
    const child = spawn(program.command, program.argumentsFor(`127.0.0.1:${pool.port}`), program.options);
    const ended = new Promise((done) => child.on('close', done).on('error', done));
    teardown.add(() => (child.kill('SIGKILL'), ended));
    const miner = new MinerProcess(program, child, pool);
    await miner.built();
    child.kill('SIGSTOP');
    return miner;
  }

  get name(): string {
    return this.program.name;
  }

  /** The kind that holds most of its memory. */
  get pages(): string {
    const totals = readFileSync(`/proc/${this.child.pid}/smaps_rollup`, 'utf8');
    const size = (field: string): number => Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(totals)?.[1] ?? 0);
    const reserved = size('Private_Hugetlb') + size('Shared_Hugetlb');
    const transparent = size('AnonHugePages');
    const most = Math.max(reserved, transparent, size('Rss') - transparent);
    return most === reserved ? 'reserved huge' : most === transparent ? 'transparent huge' : 'small';
  }

  /** Lets it run, on a new job, for as long as `work` takes. */
  async turn(work: () => Promise<unknown>, blocksLater = 0): Promise<void> {
    this.printed = '';
    this.pool.sendJob(blocksLater);
    this.child.kill('SIGCONT');
    await work();
    this.child.kill('SIGSTOP');
  }

  async built(): Promise<void> {
    const giveUpAt = performance.now() + GIVE_UP_MS;
    while (!this.program.built.test(this.printed) || this.pool.hashes === 0) {
      if (this.hasEnded || performance.now() > giveUpAt) {
        throw new CoinCyncError(`${this.name} did not reach fast mode. It printed:\n${this.printed.slice(-2000)}`);
      }
      await sleep(POLL_MS);
    }
  }
}

export function ourMiner(threads: number): Program {
  const network = NETWORKS.regtest;
  const address = encodeAddress(deriveAddress(deriveEpochKeys(new Uint8Array(64), network, 0), 0), network);
  const fixed = `miner run --network regtest --log-format json --threads ${threads} --address ${address} --pool`;
  return {
    name: 'CoinCync',
    command: process.execPath,
    argumentsFor: (pool) => [BINARY, ...fixed.split(' '), pool],
    options: {},
    built: /dataset\.next_(not_)?built/,
  };
}

/** As root, XMRig changes the kernel's settings, so it is run as nobody. One that donates would contact its makers. */
export function xmrig(path: string, threads: number): Program {
  const command = resolve(path);
  const isRoot = process.getuid?.() === 0 || process.geteuid?.() === 0;
  const options = { env: {}, cwd: '/', ...(isRoot && { uid: NOBODY, gid: NOBODY }) };
  const fixed = `--algo rx/0 --threads ${threads} --donate-level 0 --cpu-no-yield --randomx-1gb-pages --no-color --url`;
  const argumentsFor = (pool: string): string[] => [...fixed.split(' '), pool];
  const trial = spawnSync(command, [...argumentsFor('127.0.0.1:1'), '--dry-run'], { ...options, encoding: 'utf8' });
  if (trial.error) {
    throw new CoinCyncError(`${command} cannot be run${isRoot ? ' by the user nobody' : ''}: ${trial.error.message}`);
  }
  const version = /XMRig\/(\S+)/.exec(trial.stdout)?.[1];
  if (!version) throw new CoinCyncError(`${command} is not XMRig.`);
  if (!/DONATE\s+0%/.test(trial.stdout)) {
    throw new CoinCyncError(
      'This XMRig donates, so it would leave loopback. Build it with both levels in donate.h at 0.',
    );
  }
  return { name: `XMRig ${version}`, command, argumentsFor, options, built: /dataset ready/ };
}
