import { afterAll, describe, expect, it } from 'vitest';
import { decodeBlock } from '../../src/protocol/block.js';
import { range } from '../../bench/randomx-samples.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { meetsTarget, powInput, powKey } from '../../src/protocol/pow.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { loadNativeEngine } from '../../src/randomx/native-engine.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { toHex } from '../../src/support/bytes.js';
import { vectorBlocks } from '../support/vectors.js';
import { CASES } from './cases.js';

describe('RandomX vectors', () => {
  const pool = new HashPool({ threads: 2 });
  afterAll(() => pool.close());

  it.each(CASES)('reproduces the hashes of key %#', async ({ key, inputs, hashes }) => {
    expect(await pool.hash(key, inputs)).toEqual(hashes);
  });

  it.each([128, 256, 512])('gives the same hashes, alone and in lanes, with vectors of at most %i bits', (bits) => {
    const [{ key, inputs, hashes }] = CASES;
    const engine = loadNativeEngine(bits)!;
    const cache = engine.allocateCache();
    engine.fillCache(cache, key, superscalarPrograms(key));
    const machine = engine.createMachine(cache);
    for (const lanes of [1, 3, 8]) {
      const together = range(0, lanes).map((lane) => inputs[lane % inputs.length]);
      together.forEach((input, lane) => machine.begin(lane, input));
      machine.run(lanes);
      together.forEach((_, lane) => expect(machine.finish(lane)).toEqual(hashes[lane % inputs.length]));
    }
    machine.close();
    engine.release(cache);
  });

  it('finds the work in every testnet block, across a change of key', async () => {
    const headers = vectorBlocks('testnet.blocks').map((bytes) => decodeBlock(bytes).header);
    const keys = headers.map(({ height }) => powKey(NETWORKS.testnet, height));
    expect(new Set(keys.map(toHex)).size).toBe(2);
    const hashes = await Promise.all(headers.map((header, index) => pool.hash(keys[index], [powInput(header)])));
    expect(headers.filter(({ target }, index) => !meetsTarget(hashes[index][0], target))).toEqual([]);

    const [last] = headers.slice(-1);
    const [otherNonce] = await pool.hash(keys.at(-1)!, [powInput({ ...last, nonce: last.nonce + 1n })]);
    expect(meetsTarget(otherNonce, last.target)).toBe(false);
  });
});
