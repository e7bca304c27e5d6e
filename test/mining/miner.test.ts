import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import type { Worker } from 'node:worker_threads';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import type { JobSink } from '../../src/mining/job.js';
import { KeyMemory } from '../../src/mining/miner/key-memory.js';
import { Miner, type MinerOptions } from '../../src/mining/miner/miner.js';
import { POW_NONCE_OFFSET, targetFor } from '../../src/protocol/pow.js';
import * as memory from '../../src/randomx/memory.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { engine } from '../../src/randomx/select-engine.js';
import type { FoundNonce } from '../../src/randomx/vm.js';
import { seededRandom } from '../support/seeded-random.js';
import { recordingLogger, until } from './support.js';

const GIB = 2 ** 30;

/** Every hash solves it, as with the shares of a pool. */
function easyJob(keyByte: number) {
  const solutions: FoundNonce[] = [];
  return {
    height: keyByte,
    difficulty: 1n,
    key: new Uint8Array(32).fill(keyByte),
    input: seededRandom(keyByte)(79),
    target: targetFor(1n),
    endsWhenSolved: false,
    submit: (solution: FoundNonce) => void solutions.push(solution),
    solutions,
  };
}

function startMiner(options: Partial<MinerOptions> = {}) {
  const { logger, log } = recordingLogger();
  const stopper = new AbortController();
  let sink!: JobSink;
  const source = {
    run: (given: JobSink, signal: AbortSignal) => {
      sink = given;
      return new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()));
    },
  };
  const miner = new Miner({ source, threads: 2, mode: 'light', random: seededRandom(1), logger, ...options });
  const finished = miner.run(stopper.signal);
  const stop = () => (stopper.abort(), finished);
  onTestFinished(async () => void (await Promise.allSettled([stop()])));
  return { miner, sink, log, finished, stop };
}

/** The caches and datasets held now, and the most of each that were held at once. */
function watchMemory() {
  const held = new Map<number, string>();
  const most = { cache: 0, dataset: 0 };
  const { allocateCache, allocateDataset, release } = engine();
  const note = (handle) => {
    held.set(handle.id, handle.kind);
    most[handle.kind] = Math.max(most[handle.kind], [...held.values()].filter((kind) => kind === handle.kind).length);
    return handle;
  };
  vi.spyOn(engine(), 'allocateCache').mockImplementation(() => note(allocateCache()));
  vi.spyOn(engine(), 'allocateDataset').mockImplementation((cache) => note(allocateDataset(cache)));
  vi.spyOn(engine(), 'release').mockImplementation((handle) => (held.delete(handle.id), release(handle)));
  return { held, most };
}

function watchWorkers(onWorker: (worker: Worker) => void) {
  process.on('worker', onWorker);
  onTestFinished(() => void process.off('worker', onWorker));
}

afterEach(() => void vi.restoreAllMocks());

describe('the miner', () => {
  it('tries no nonce twice, though its threads die and the nonces wrap around, also within a top byte that a pool fixed', async () => {
    const workers: Worker[] = [];
    watchWorkers((worker) => workers.push(worker));
    const nearTheLastNonce = () => Uint8Array.of(0, 0, 0xff, 0xff, 0xff, 0xfc);
    const { miner, sink, log, stop } = startMiner({ random: nearTheLastNonce });
    await until(() => workers.length === 2);
    const job = easyJob(1);
    sink.work(job);
    await until(() => job.solutions.length >= 8);

    await Promise.all(workers.slice(0, 2).map((worker) => worker.terminate()));
    const before = job.solutions.length;
    await until(() => job.solutions.length >= before + 8);
    expect(log()).toContain('A mining thread stopped');
    expect(structuredClone(miner.snapshot())).toMatchObject({ state: 'mining', mode: 'light', height: 1 });
    const slot = { ...easyJob(1), nonceTop: 0xab };
    sink.work(slot);
    await until(() => slot.solutions.length >= 8);
    await stop();

    const nonces = job.solutions.map(({ nonce }) => nonce);
    expect(new Set(nonces).size).toBe(nonces.length);
    expect(nonces).toContain(2 ** 32 - 4);
    expect(Math.min(...nonces)).toBeLessThan(8);
    const tops = slot.solutions.map(({ nonce }) => nonce >>> 24);
    expect(new Set(tops)).toEqual(new Set([0xab]));
    expect(Math.min(...slot.solutions.map(({ nonce }) => nonce))).toBeLessThan(0xab00_0008);
  });

  it('fails when its threads keep dying', async () => {
    watchWorkers((worker) => void worker.terminate());
    await expect(startMiner({ threads: 1 }).finished).rejects.toThrow('A mining thread keeps failing');
  });

  it('hashes while a dataset builds, drops the build for a new key, and frees everything when stopped', async () => {
    const { held, most } = watchMemory();
    const { miner, sink, stop } = startMiner({ mode: 'fast', threads: 1, freeMemory: () => 8 * GIB });
    const [first, skipped, last] = [1, 2, 3].map(easyJob);
    sink.work(first);
    await until(() => first.solutions.length > 0 && miner.snapshot().datasetProgress);
    sink.work(skipped);
    sink.work(last);
    await until(() => last.solutions.length > 0 && miner.snapshot().datasetProgress);
    expect(await stop()).toMatchObject({ state: 'stopped', mode: 'light', datasetProgress: undefined });
    expect(skipped.solutions).toEqual([]);
    expect(most).toEqual({ cache: 1, dataset: 1 });
    expect(held.size).toBe(0);

    const [{ nonce, hash }] = last.solutions;
    const input = Buffer.from(last.input);
    input.writeUInt32LE(nonce, POW_NONCE_OFFSET);
    const pool = new HashPool({ threads: 1 });
    expect(await pool.hash(last.key, [input]).finally(() => pool.close())).toEqual([hash]);
  });

  it('stays in light mode when memory is short or runs short, and says so', async () => {
    const { held, most } = watchMemory();
    let free = 2 * GIB;
    const { miner, sink, log } = startMiner({ mode: 'fast', freeMemory: () => free });
    const [first, second] = [1, 2].map(easyJob);
    sink.work(first);
    await until(() => first.solutions.length > 0);
    expect(log()).toMatch(/Staying in light mode.* needs 2,368 MiB more memory, and 2,048 MiB is free/);
    expect(most.dataset).toBe(0);

    free = 8 * GIB;
    sink.work(second);
    await until(() => miner.snapshot().datasetProgress);
    free = GIB;
    await until(() => log().includes('Memory ran short'));
    const before = second.solutions.length;
    await until(() => second.solutions.length > before + 4);
    expect([...held.values()]).toEqual(['cache']);
  });

  it('pauses, resumes and changes its threads, which alone have low priority', async () => {
    const priority = getPriority();
    const { miner, sink } = startMiner({ threads: 1, isLowPriority: true });
    const job = easyJob(1);
    miner.setPaused(true);
    sink.work(job);
    await until(() => miner.snapshot().seconds > 1);
    expect(miner.snapshot()).toMatchObject({ state: 'paused', hashes: 0 });
    miner.setPaused(false);
    miner.setThreads(2);
    await until(() => miner.snapshot().threadHashrates.filter((rate) => rate > 0).length === 2);
    if (process.platform === 'linux') {
      expect(readdirSync('/proc/self/task').filter((id) => getPriority(Number(id)) >= 10).length).toBeGreaterThan(1);
      expect(getPriority()).toBe(priority);
    }
    miner.setThreads(0);
    expect(miner.snapshot()).toMatchObject({ state: 'mining', threads: 1 });
  });

  it('changes key without a build when the dataset was built ahead, and says once when there is no room', async () => {
    const { held } = watchMemory();
    // A real dataset takes a minute. Nothing hashes here, so a cache stands in for it.
    const standIns = new Set<number>();
    const build = vi.spyOn(memory, 'buildDataset').mockImplementation(async () => {
      const handle = await buildCache(caches.mock.lastCall[0]);
      standIns.add(handle.id);
      return { id: handle.id, kind: 'dataset' };
    });
    const { buildCache } = memory;
    const caches = vi.spyOn(memory, 'buildCache');
    let free = 8 * GIB;
    const { logger, log } = recordingLogger();
    const options = { mode: 'fast', threads: () => 1, freeMemory: () => free, logger, onChange: async () => undefined };
    const keyMemory = new KeyMemory(options);
    const [first, second, third] = [1, 2, 3].map((byte) => easyJob(byte).key);
    await keyMemory.use(first, second);
    expect(keyMemory.nextDataset).toBe('ready');
    free = 3 * GIB;
    await keyMemory.use(second, third);
    expect(build).toHaveBeenCalledTimes(2);
    expect(keyMemory.ready).toMatchObject({ key: second, mode: 'fast', handle: { id: [...standIns][1] } });
    await keyMemory.use(third, first);
    expect(log().match(/not built ahead/g)).toHaveLength(1);
    await keyMemory.close();
    expect(held.size).toBe(0);
  });

  it('takes an orphaned block out of what it has earned, until it returns', () => {
    const { miner, sink } = startMiner({ threads: 1 });
    const block = { outcome: 'accepted', height: 5, hash: new Uint8Array(32), reward: 7n } as const;
    sink.found(block);
    sink.reorganised(block, false);
    expect(miner.snapshot()).toMatchObject({ earned: 0n, blocks: { accepted: 1, orphaned: 1 } });
    sink.reorganised(block, true);
    expect(miner.snapshot()).toMatchObject({ earned: 7n, blocks: { accepted: 1, orphaned: 0 } });
  });

  it('refuses to start without the memory for light mode', async () => {
    const { finished } = startMiner({ freeMemory: () => GIB / 4 });
    await expect(finished).rejects.toThrow('needs 288 MiB of memory even in light mode, and 256 MiB is free');
  });
});
