/** The rows of the `randomx` benchmark for the WebAssembly engine, whichever engine is selected. One thread. */
import { DATASET_SLICES, type CacheHandle, type MemoryHandle } from '../src/randomx/engine.js';
import { superscalarPrograms } from '../src/randomx/superscalar.js';
import { wasmEngine } from '../src/randomx/wasm/engine.js';
import { compete, millisecondsFor, type Contest, type Measurement } from './measure.js';
import { Librandomx } from './peers/librandomx.js';
import { checkSame, KEY, withNonces } from './randomx-contest.js';
import { range, sampleKey } from './randomx-samples.js';

const MOST_TIMES_SLOWER = 6;
const ROUNDS = 7;
const HASHES_PER_ROUND = 16;
const SLICES_PER_ROUND = 10;

type Race = Pick<Contest, 'ours' | 'peer' | 'rounds'>;

/** With no target. */
async function race(work: string, contest: Race): Promise<Measurement> {
  const row = await compete({ ...contest, work: `WebAssembly RandomX ${work}`, peerName: 'librandomx', leastRatio: 0 });
  delete row.target;
  return row;
}

function withTarget(row: Measurement): Measurement {
  const met = (row.ratio ?? 0) >= 1 / MOST_TIMES_SLOWER;
  return { ...row, target: { text: `at most ${MOST_TIMES_SLOWER} times its time`, met } };
}

function buildCache(key: Uint8Array): CacheHandle {
  const cache = wasmEngine.allocateCache();
  wasmEngine.fillCache(cache, key, superscalarPrograms(key));
  return cache;
}

async function hashing(work: string, peer: Librandomx, memory: MemoryHandle, lanes: number): Promise<Measurement> {
  const machine = wasmEngine.createMachine(memory);
  // A new input every time: V8 would reuse the code of a program that it has seen.
  let round = lanes * (ROUNDS + 1);
  let pairs = withNonces(0, 0);
  let reference: Uint8Array[] = [];
  const hashPairs = (): Uint8Array[] =>
    range(0, pairs.length / lanes).flatMap((batch) => {
      range(0, lanes).forEach((lane) => machine.begin(lane, pairs[batch * lanes + lane].input));
      machine.run(lanes);
      return range(0, lanes).map((lane) => machine.finish(lane));
    });
  const contest: Race = {
    rounds: ROUNDS,
    peer: async () => {
      pairs = withNonces(++round * HASHES_PER_ROUND, HASHES_PER_ROUND);
      const { hashes, milliseconds } = await peer.hash(pairs);
      reference = hashes;
      return milliseconds / pairs.length;
    },
    ours: async () => (await millisecondsFor(() => checkSame(hashPairs(), reference))) / pairs.length,
  };
  try {
    // Untimed: the peer builds its memory, and V8 optimises what lasts.
    await contest.peer();
    await contest.ours();
    return await race(`hash, ${work}`, contest);
  } finally {
    machine.close();
  }
}

/** The peer can be timed only with one hash, which adds about a twentieth. */
function cacheBuild(peer: Librandomx): Promise<Measurement> {
  let round = 0;
  return race('cache build', {
    rounds: 3,
    peer: async () => (await peer.hash([{ key: sampleKey('caches', ++round), input: KEY }])).milliseconds,
    ours: () => millisecondsFor(() => wasmEngine.release(buildCache(sampleKey('caches', round)))),
  });
}

async function fastMode(peer: Librandomx, cache: CacheHandle): Promise<Measurement[]> {
  const dataset = wasmEngine.allocateDataset(cache);
  const fill = (slices: number[]): void => slices.forEach((slice) => wasmEngine.fillSlice(dataset, slice, cache));
  const scale = DATASET_SLICES / SLICES_PER_ROUND;
  let slices = [0];
  try {
    await peer.fillSlices(KEY, slices);
    const build = await race('dataset build, 1 thread', {
      rounds: ROUNDS,
      peer: async () => {
        const first = slices[slices.length - 1] + 1;
        return scale * (await peer.fillSlices(KEY, (slices = range(first, first + SLICES_PER_ROUND))));
      },
      ours: async () => scale * (await millisecondsFor(() => fill(slices))),
    });
    fill(range(0, DATASET_SLICES));
    return [await hashing('fast mode', peer, dataset, 2), build];
  } finally {
    wasmEngine.release(dataset);
  }
}

export async function measureWasm(): Promise<Measurement[]> {
  const [light, fast] = [new Librandomx('light'), new Librandomx('fast')];
  const cache = buildCache(KEY);
  try {
    return [
      withTarget(await hashing('light mode, a run of headers', light, cache, wasmEngine.lanes.cache)),
      withTarget(await hashing('light mode, one header', light, cache, 1)),
      await cacheBuild(light),
      ...(await fastMode(fast, cache)),
    ];
  } finally {
    light.close();
    fast.close();
    wasmEngine.release(cache);
  }
}
