import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { meetsTarget, targetFor } from '../../src/protocol/pow.js';
import type { DatasetHandle } from '../../src/randomx/engine.js';
import { buildCache, buildDataset } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import type { FoundNonce } from '../../src/randomx/vm.js';
import { compete, millisecondsFor, type Measurement } from '../measure.js';
import { Librandomx } from '../peers/librandomx.js';
import { checkSame, INPUT, KEY, withNonces } from '../randomx-contest.js';
import { range } from '../randomx-samples.js';
import { measureWasm } from '../randomx-wasm.js';

const TARGET = targetFor(16n);
const ROUNDS = 11;
const NONCES_PER_THREAD = 96;
/** Enough for a machine to settle on its number of lanes. */
const WARM_UP_NONCES = 320;
const CONTEST = { peerName: 'librandomx', rounds: ROUNDS };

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
  const cache = await buildCache(KEY);
  const peer = new Librandomx('fast', 2);
  let dataset: DatasetHandle | undefined;
  try {
    dataset = await buildDataset(cache);
    // Untimed: here the peer builds its dataset.
    await peer.hash(withNonces(0, 2));
    return [await fastMode(peer, dataset, 1), await fastMode(peer, dataset, 2)];
  } finally {
    peer.close();
    engine().release(cache);
    if (dataset) engine().release(dataset);
  }
}

export async function run(): Promise<Measurement[]> {
  return [...(await measureSelected()), ...(await measureWasm())];
}
