import type { MemoryHandle } from '../../src/randomx/engine.js';
import { buildCache, buildDataset } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import { Vm } from '../../src/randomx/vm.js';
import { concatBytes, equalBytes } from '../../src/support/bytes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { compete, millisecondsFor, type Measurement } from '../measure.js';
import { Librandomx } from '../peers/librandomx.js';
import { range, sampleInput, sampleKey } from '../randomx-samples.js';

const SEED = 'bench';
const KEY = sampleKey(SEED, 0);
const ROUNDS = 11;
const HASHES_PER_ROUND = { light: 16, fast: 100 };

async function hashing(mode: 'light' | 'fast', memory: MemoryHandle): Promise<Measurement> {
  const inputs = range(0, HASHES_PER_ROUND[mode]).map((number) => sampleInput(SEED, number));
  const pairs = inputs.map((input) => ({ key: KEY, input }));
  const peer = new Librandomx(mode);
  const vm = new Vm(memory);
  try {
    // Untimed: here the peer builds its cache or dataset.
    if (!equalBytes(concatBytes((await peer.hash(pairs)).hashes), concatBytes(vm.hashAll(inputs)))) {
      throw new CoinCyncError(`The hashes of ${mode} mode differ from librandomx's.`);
    }
    return await compete({
      work: `RandomX hash, ${mode} mode, 1 thread${engine().hasHugePages(memory) ? '' : ', no huge pages'}`,
      peerName: 'librandomx',
      rounds: ROUNDS,
      leastRatio: 0.9,
      ours: async () => (await millisecondsFor(() => vm.hashAll(inputs))) / inputs.length,
      peer: async () => (await peer.hash(pairs)).milliseconds / inputs.length,
    });
  } finally {
    vm.close();
    peer.close();
  }
}

export async function run(): Promise<Measurement[]> {
  const cache = await buildCache(KEY);
  let dataset: MemoryHandle | undefined;
  try {
    const light = await hashing('light', cache);
    dataset = await buildDataset(cache);
    return [light, await hashing('fast', dataset)];
  } finally {
    engine().release(cache);
    if (dataset) engine().release(dataset);
  }
}
