import type { Worker } from 'node:worker_threads';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import type { JobSink } from '../../src/mining/job.js';
import { Miner, type MinerOptions } from '../../src/mining/miner.js';
import { POW_NONCE_OFFSET, targetFor } from '../../src/protocol/pow.js';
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
  it('tries no nonce twice, though its threads die and the nonces wrap around', async () => {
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
    await stop();

    const nonces = job.solutions.map(({ nonce }) => nonce);
    expect(new Set(nonces).size).toBe(nonces.length);
    expect(nonces).toContain(2 ** 32 - 4);
    expect(Math.min(...nonces)).toBeLessThan(8);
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

  it('refuses to start without the memory for light mode', async () => {
    const { finished } = startMiner({ freeMemory: () => GIB / 4 });
    await expect(finished).rejects.toThrow('needs 288 MiB of memory even in light mode, and 256 MiB is free');
  });
});
