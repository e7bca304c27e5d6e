import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasLibrandomx, Librandomx, LIBRANDOMX_MISSING } from '../../bench/peers/librandomx.js';
import { range, sampleInput, sampleKey } from '../../bench/randomx-samples.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { equalBytes, toHex } from '../../src/support/bytes.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

const SEED = 'test';
/** For each key. */
const SAMPLES = scaled(10, 45);

// In CI a missing library fails these tests.
const isSkipped = !process.env.CI && !hasLibrandomx();
if (isSkipped) process.stderr.write(`The comparison with the reference RandomX is skipped: ${LIBRANDOMX_MISSING}\n`);

describe.skipIf(isSkipped)('RandomX beside librandomx', () => {
  const pool = new HashPool({ threads: 2 });
  let oracle: Librandomx;
  beforeAll(() => {
    oracle = new Librandomx('light', 2);
    return () => oracle.close();
  });
  afterAll(() => pool.close());

  it('gives the same hash for seeded inputs under four keys', async () => {
    const random = seededRandom(SEED);
    const blake2bEdges = [0, 127, 128, 129, 256];
    const runs = [32, 0, 1, 60].map((keyLength, run) => ({
      key: random(keyLength),
      inputs: [
        ...blake2bEdges.map(random),
        ...range(SAMPLES * run, SAMPLES * (run + 1)).map((n) => sampleInput(SEED, n)),
      ],
    }));
    const { hashes } = await oracle.hash(runs.flatMap(({ key, inputs }) => inputs.map((input) => ({ key, input }))));
    const ours = await Promise.all(runs.map(({ key, inputs }) => pool.hash(key, inputs)));
    expect(hashes).toHaveLength(4 * (blake2bEdges.length + SAMPLES));
    expect(ours.flat().map(toHex)).toEqual(hashes.map(toHex));
  });

  it('generates the same SuperscalarHash programs for 200 seeded keys', async () => {
    const keys = range(0, 200).map((number) => sampleKey(SEED, number));
    const expected = await oracle.programs(keys);
    expect(keys.filter((key, index) => !equalBytes(superscalarPrograms(key), expected[index])).map(toHex)).toEqual([]);
  });
});
