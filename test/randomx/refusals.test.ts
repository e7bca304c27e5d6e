import { beforeAll, describe, expect, it } from 'vitest';
import { DATASET_SLICES, MAX_LANES, type CacheHandle } from '../../src/randomx/engine.js';
import { loadNativeEngine } from '../../src/randomx/native-engine.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { wasmEngine } from '../../src/randomx/wasm/engine.js';
import { CASES } from './cases.js';

const [{ key }] = CASES;

describe.each([loadNativeEngine()!, wasmEngine])('the $name', (engine) => {
  let cache: CacheHandle;
  beforeAll(() => {
    cache = engine.allocateCache();
    engine.fillCache(cache, key, superscalarPrograms(key));
    return () => engine.release(cache);
  });

  it('refuses malformed programs, a long key and an unfilled cache', () => {
    const empty = engine.allocateCache();
    const programs = superscalarPrograms(key);
    const [size, addressRegister, operation, destination, source] = [0, 4, 8, 12, 16];
    for (const field of [size, addressRegister, operation, destination, source]) {
      expect(() =>
        engine.fillCache(
          empty,
          key,
          programs.map((byte, at) => (at === field + 1 ? 3 : byte)),
        ),
      ).toThrow('is malformed');
    }
    expect(() => engine.fillCache(empty, key, programs.subarray(1))).toThrow('wrong length');
    expect(() => engine.fillCache(empty, new Uint8Array(61), programs)).toThrow('at most 60 bytes');
    expect(() => engine.createMachine(empty)).toThrow('not filled yet');
    expect(() => engine.allocateDataset(empty)).toThrow('not filled yet');
    engine.release(empty);
  });

  it('refuses a slice out of range, the wrong kind of memory and a dataset with gaps', () => {
    const dataset = engine.allocateDataset(cache);
    expect(() => engine.fillSlice(dataset, DATASET_SLICES, cache)).toThrow('no such slice');
    expect(() => engine.fillSlice(cache, 0, cache)).toThrow('wrong kind');
    for (let repeat = 0; repeat < DATASET_SLICES; repeat++) engine.fillSlice(dataset, DATASET_SLICES - 1, cache);
    expect(() => engine.createMachine(dataset)).toThrow('not filled yet');
    engine.release(dataset);
  });

  it('refuses a lane out of range, and steps out of order', () => {
    const machine = engine.createMachine(cache);
    expect(() => machine.begin(MAX_LANES, key)).toThrow('no such lane');
    expect(() => machine.finish(MAX_LANES)).toThrow('no such lane');
    if (engine.isNative) expect(() => machine.walkAhead(1)).toThrow('expected true or false');
    for (const lanes of [0, MAX_LANES + 1]) expect(() => machine.run(lanes)).toThrow('1 to 8 lanes');
    machine.begin(0, key);
    expect(() => machine.run(2)).toThrow('no hash has been begun');
    expect(() => machine.finish(0)).toThrow('no hash has been run');
    machine.run(1);
    expect(() => machine.run(1)).toThrow('no hash has been begun');
    machine.close();
  });
});
