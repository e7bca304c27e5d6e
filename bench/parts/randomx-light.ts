/** What RandomX computes from a key's cache: hashes in light mode, and the dataset. */
import { DATASET_SLICES } from '../../src/randomx/engine.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { buildCache } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import { fillSlices } from '../../src/randomx/worker.js';
import { compete, millisecondsFor, type Measurement } from '../measure.js';
import { Librandomx, type KeyedInput } from '../peers/librandomx.js';
import { checkSame, INPUT, KEY, withNonces } from '../randomx-contest.js';
import { range, sampleKey } from '../randomx-samples.js';

const HEADERS_PER_ROUND = 16;
const SLICES_PER_ROUND = 5;
const CONTEST = { peerName: 'librandomx', rounds: 11 };

/** Each row's inputs for a round, which have one key. */
const ROWS: { work: string; leastRatio: number; rounds?: number; pairsOf: (round: number) => KeyedInput[] }[] = [
  {
    work: 'RandomX hash, light mode, a run of headers',
    leastRatio: 1.8,
    pairsOf: (round) => withNonces(round * HEADERS_PER_ROUND, HEADERS_PER_ROUND),
  },
  { work: 'RandomX hash, light mode, one header', leastRatio: 1, pairsOf: (round) => withNonces(round, 1) },
  {
    work: 'RandomX cache of a new key, with its first hash',
    leastRatio: 1,
    rounds: 5,
    pairsOf: (round) => [{ key: sampleKey('bench', round), input: INPUT }],
  },
];

async function lightMode(): Promise<Measurement[]> {
  const peer = new Librandomx('light');
  const pool = new HashPool({ threads: 1, caches: 1 });
  let pairs = withNonces(0, HEADERS_PER_ROUND);
  let reference: Uint8Array[] = [];
  const hashPairs = (): Promise<Uint8Array[]> =>
    pool.hash(
      pairs[0].key,
      pairs.map(({ input }) => input),
    );
  const measurements: Measurement[] = [];
  try {
    // Untimed: both build their caches.
    await Promise.all([peer.hash(pairs), hashPairs()]);
    for (const { pairsOf, ...row } of ROWS) {
      let round = 0;
      const measurement = await compete({
        ...CONTEST,
        ...row,
        peer: async () => {
          const { hashes, milliseconds } = await peer.hash((pairs = pairsOf(++round)));
          reference = hashes;
          return milliseconds / pairs.length;
        },
        ours: async () => (await millisecondsFor(async () => checkSame(await hashPairs(), reference))) / pairs.length,
      });
      measurements.push(measurement);
    }
    return measurements;
  } finally {
    peer.close();
    await pool.close();
  }
}

/** Each round builds slices that are still untouched, and its time is scaled to the whole dataset. */
async function datasetBuild(): Promise<Measurement> {
  const peer = new Librandomx('fast');
  const cache = await buildCache(KEY);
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
    peer.close();
    engine().release(dataset);
    engine().release(cache);
  }
}

export async function run(): Promise<Measurement[]> {
  return [...(await lightMode()), await datasetBuild()];
}
