import { setImmediate } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasLibrandomx, Librandomx, LIBRANDOMX_MISSING } from '../../bench/peers/librandomx.js';
import { range, sampleInput, sampleKey } from '../../bench/randomx-samples.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { wasmEngine } from '../../src/randomx/wasm/engine.js';
import { equalBytes, toHex } from '../../src/support/bytes.js';
import { scaled, SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

/** For each key. */
const SAMPLES = scaled(3, 45);
/** One program in fifty overflows to infinity, which WebAssembly handles apart, and a hash has eight. */
const SAMPLES_FOR_BOTH_ENGINES = scaled(11, 1000);
const KEYS = scaled(50, 200);

// In CI a missing library fails these tests.
const isSkipped = !process.env.CI && !hasLibrandomx();
if (isSkipped) process.stderr.write(`The comparison with the reference RandomX is skipped: ${LIBRANDOMX_MISSING}\n`);

describe.skipIf(isSkipped)('RandomX beside librandomx', () => {
  const random = seededRandom(SEED);
  const blake2bEdges = [0, 127, 128, 129, 256];
  const runs = [32, 0, 1, 60].map((keyLength, run) => ({
    key: random(keyLength),
    inputs: [
      ...blake2bEdges.map(random),
      ...range(0, run === 0 ? SAMPLES_FOR_BOTH_ENGINES : SAMPLES).map((n) => sampleInput(`${SEED} ${run}`, n)),
    ],
  }));
  const pool = new HashPool({ threads: 2 });
  let oracle: Librandomx;
  let reference: string[];
  beforeAll(async () => {
    // With one thread it fills each key's cache once.
    oracle = new Librandomx('light');
    const { hashes } = await oracle.hash(runs.flatMap(({ key, inputs }) => inputs.map((input) => ({ key, input }))));
    reference = hashes.map(toHex);
  });
  afterAll(() => (oracle?.close(), pool.close()));

  it(`gives the same hash for seeded inputs under four keys (seed ${SEED})`, async () => {
    const ours = await Promise.all(runs.map(({ key, inputs }) => pool.hash(key, inputs)));
    expect(reference).toHaveLength(4 * blake2bEdges.length + 3 * SAMPLES + SAMPLES_FOR_BOTH_ENGINES);
    expect(ours.flat().map(toHex)).toEqual(reference);
  });

  it('gives them in WebAssembly too, under the first key', async () => {
    const [{ key, inputs }] = runs;
    const cache = wasmEngine.allocateCache();
    wasmEngine.fillCache(cache, key, superscalarPrograms(key));
    const machine = wasmEngine.createMachine(cache);
    const ours: string[] = [];
    for (let first = 0; first < inputs.length; first += wasmEngine.lanes.cache) {
      const together = inputs.slice(first, first + wasmEngine.lanes.cache);
      together.forEach((input, lane) => machine.begin(lane, input));
      machine.run(together.length);
      ours.push(...together.map((_, lane) => toHex(machine.finish(lane))));
      await setImmediate();
    }
    machine.close();
    wasmEngine.release(cache);
    expect(ours).toEqual(reference.slice(0, inputs.length));
  });

  it(`generates the same SuperscalarHash programs for ${KEYS} seeded keys`, async () => {
    const keys = range(0, KEYS).map((number) => sampleKey(`${SEED}`, number));
    const expected = await oracle.programs(keys);
    expect(keys.filter((key, index) => !equalBytes(superscalarPrograms(key), expected[index])).map(toHex)).toEqual([]);
  });
});
