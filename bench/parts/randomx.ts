import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { meetsTarget, targetFor } from '../../src/protocol/pow.js';
import { DATASET_SLICES, type CacheHandle, type DatasetHandle } from '../../src/randomx/engine.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { buildCache, buildDataset } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import type { FoundNonce } from '../../src/randomx/vm.js';
import { fillSlices } from '../../src/randomx/worker.js';
import { compete, millisecondsFor, type Measurement } from '../measure.js';
import { Librandomx } from '../peers/librandomx.js';
import { checkSame, INPUT, KEY, withNonces } from '../randomx-contest.js';
import { range } from '../randomx-samples.js';
import { measureWasm } from '../randomx-wasm.js';

const TARGET = targetFor(16n);
const ROUNDS = 11;
const HEADERS_PER_ROUND = 24;
const SLICES_PER_ROUND = 10;
const NONCES_PER_THREAD = 96;
/** Enough for a machine to settle on its number of lanes. */
const WARM_UP_NONCES = 320;
const CONTEST = { peerName: 'librandomx', rounds: ROUNDS };

async function lightMode(): Promise<Measurement> {
  const peer = new Librandomx('light');
  const pool = new HashPool({ threads: 1 });
  let pairs = withNonces(0, 1);
  let reference: Uint8Array[] = [];
  const hashPairs = (): Promise<Uint8Array[]> =>
    pool.hash(
      KEY,
      pairs.map(({ input }) => input),
    );
  try {
    // Untimed: both build their caches.
    await Promise.all([peer.hash(pairs), hashPairs()]);
    let round = 0;
    return await compete({
      ...CONTEST,
      work: 'RandomX hash, light mode, a run of headers',
      leastRatio: 1.1,
      peer: async () => {
        pairs = withNonces(++round * HEADERS_PER_ROUND, HEADERS_PER_ROUND);
        const { hashes, milliseconds } = await peer.hash(pairs);
        reference = hashes;
        return milliseconds / pairs.length;
      },
      ours: async () => (await millisecondsFor(async () => checkSame(await hashPairs(), reference))) / pairs.length,
    });
  } finally {
    peer.close();
    await pool.close();
  }
}

/** Each round builds slices that are still untouched, and its time is scaled to the whole dataset. */
async function datasetBuild(peer: Librandomx, cache: CacheHandle): Promise<Measurement> {
  const dataset = engine().allocateDataset(cache);
  const scale = DATASET_SLICES / SLICES_PER_ROUND;
  let [first, end] = [0, 1];
  try {
    await peer.fillSlices(KEY, range(first, end));
    return await compete({
      ...CONTEST,
      work: 'RandomX dataset build, 1 thread',
      leastRatio: 1.1,
      peer: async () => {
        [first, end] = [end, end + SLICES_PER_ROUND];
        return scale * (await peer.fillSlices(KEY, range(first, end)));
      },
      ours: async () => scale * (await millisecondsFor(() => fillSlices({ dataset, cache, first, end }))),
    });
  } finally {
    engine().release(dataset);
  }
}

async function search(threads: Worker[], first: number, count: number): Promise<Uint8Array[]> {
  const found = threads.map(async (thread, index) => {
    thread.postMessage({ input: INPUT, target: TARGET, firstNonce: first + index * count, count });
    return ((await once(thread, 'message')) as [FoundNonce[]])[0];
  });
  return (await Promise.all(found)).flat().map(({ hash }) => hash);
}

async function fastMode(peer: Librandomx, dataset: DatasetHandle, threadCount: number): Promise<Measurement> {
  const script = new URL('../randomx-searcher.js', import.meta.url);
  const threads = range(0, threadCount).map(() => new Worker(script, { workerData: dataset }));
  const count = threadCount * NONCES_PER_THREAD;
  const pages = engine().hasHugePages(dataset) ? '' : ', no huge pages';
  let first = threadCount * WARM_UP_NONCES;
  let reference: Uint8Array[] = [];
  try {
    await search(threads, 0, WARM_UP_NONCES);
    return await compete({
      ...CONTEST,
      work: `RandomX hash, fast mode, ${threadCount} thread${threadCount > 1 ? 's' : ''}${pages}`,
      leastRatio: 1,
      peer: async () => {
        const { hashes, milliseconds } = await peer.hash(withNonces((first += count), count), threadCount);
        reference = hashes.filter((hash) => meetsTarget(hash, TARGET));
        return milliseconds / count;
      },
      ours: async () =>
        (await millisecondsFor(async () => checkSame(await search(threads, first, NONCES_PER_THREAD), reference))) /
        count,
    });
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
}

async function measureSelected(): Promise<Measurement[]> {
  const light = await lightMode();
  const cache = await buildCache(KEY);
  const peer = new Librandomx('fast', 2);
  let dataset: DatasetHandle | undefined;
  try {
    const build = await datasetBuild(peer, cache);
    dataset = await buildDataset(cache);
    // Untimed: here the peer builds its dataset.
    await peer.hash(withNonces(0, 2));
    return [await fastMode(peer, dataset, 1), await fastMode(peer, dataset, 2), light, build];
  } finally {
    peer.close();
    engine().release(cache);
    if (dataset) engine().release(dataset);
  }
}

export async function run(): Promise<Measurement[]> {
  return [...(await measureSelected()), ...(await measureWasm())];
}
