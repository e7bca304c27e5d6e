import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { hasLibrandomx, Librandomx } from '../../bench/peers/librandomx.js';
import { range } from '../../bench/randomx-samples.js';
import { meetsTarget, POW_NONCE_OFFSET, targetFor } from '../../src/protocol/pow.js';
import { MAX_LANES, type CacheHandle, type DatasetHandle } from '../../src/randomx/engine.js';
import { buildCache, buildDataset } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import { Vm } from '../../src/randomx/vm.js';
import { bigintFromLittleEndian, bigintToLittleEndian, u32Bytes } from '../../src/support/bytes.js';
import { CASES } from './cases.js';

const [{ key, inputs, hashes }] = CASES;

let cache: CacheHandle;
let vm: Vm;
beforeAll(async () => {
  cache = await buildCache(key);
  vm = new Vm(cache);
  return () => {
    vm.close();
    engine().release(cache);
  };
});

describe('Vm', () => {
  const search = { input: inputs[3], firstNonce: 2 ** 32 - 6, count: 6, target: targetFor(2n) };

  it('finds exactly the nonces that meet the target, up to the last', () => {
    const all = Array.from({ length: search.count }, (_, index) => {
      const nonce = search.firstNonce + index;
      const input = search.input.slice();
      input.set(u32Bytes(nonce), POW_NONCE_OFFSET);
      return { nonce, hash: vm.hash(input) };
    });
    const expected = all.filter(({ hash }) => meetsTarget(hash, search.target));
    expect(expected.length % search.count).not.toBe(0);
    expect(vm.search(search)).toEqual(expected);

    const justBelow = bigintToLittleEndian(bigintFromLittleEndian(all[0].hash) - 1n, 32);
    expect(vm.search({ ...search, count: 1, target: all[0].hash })).toEqual([all[0]]);
    expect(vm.search({ ...search, count: 1, target: justBelow })).toEqual([]);
  });

  it('refuses a malformed search', () => {
    expect(() => vm.search({ ...search, count: 7 })).toThrow('nonces must be');
    expect(() => vm.search({ ...search, firstNonce: -1 })).toThrow('nonces must be');
    expect(() => vm.search({ ...search, input: new Uint8Array(42) })).toThrow('too short');
    expect(() => vm.search({ ...search, target: new Uint8Array(31) })).toThrow('32 bytes');
  });

  it("leaves JavaScript's rounding and subnormal numbers as they were", () => {
    const [one, tiny, least] = Float64Array.of(1, 2 ** -60, Number.MIN_VALUE);
    for (const input of inputs) {
      vm.hash(input);
      expect([one + tiny, one - tiny, least + least]).toEqual([1, 1, 1e-323]);
    }
  });

  it('outlives the release of its memory, which no new machine can then use', async () => {
    const own = await buildCache(key);
    const survivor = new Vm(own);
    engine().release(own);
    engine().release(own);
    expect(survivor.hash(inputs[0])).toEqual(hashes[0]);
    expect(() => new Vm(own)).toThrow('has been released');
    survivor.close();
    survivor.close();
    expect(() => survivor.hash(inputs[0])).toThrow('is closed');
  });

  it.runIf(existsSync('/proc/self/maps'))('maps its code executable and not writable', () => {
    vm.hash(inputs[0]);
    const mappings = readFileSync('/proc/self/maps', 'utf8').split('\n');
    const permissions = mappings.filter((line) => line.includes('memfd:randomx')).map((line) => line.split(' ')[1]);
    expect(new Set(permissions)).toEqual(new Set(['rw-s', 'r-xs']));
  });
});

describe('fast mode', () => {
  const progress: number[] = [];
  let dataset: DatasetHandle;
  beforeAll(async () => {
    dataset = await buildDataset(cache, { onProgress: (fraction) => progress.push(fraction) });
    return () => engine().release(dataset);
  }, 600_000);

  it('reproduces the vectors', () => {
    const fast = new Vm(dataset);
    expect(fast.hashAll(inputs)).toEqual(hashes);
    fast.close();
    expect(progress).toEqual(progress.toSorted((left, right) => left - right));
    expect(progress.at(-1)).toBe(1);
  });

  describe.runIf(process.env.CI ?? hasLibrandomx())('beside librandomx', () => {
    const nonces = range(2 ** 32 - 19, 2 ** 32);
    const target = targetFor(2n);
    let reference: Uint8Array[];
    beforeAll(async () => {
      const oracle = new Librandomx('light');
      const pairs = nonces.map((nonce) => ({ key, input: inputs[3].slice(), nonce }));
      for (const { input, nonce } of pairs) input.set(u32Bytes(nonce), POW_NONCE_OFFSET);
      reference = (await oracle.hash(pairs)).hashes;
      oracle.close();
    });

    function expectSearch(machine: Vm, count: number, limit: Uint8Array) {
      const all = nonces.map((nonce, index) => ({ nonce, hash: reference[index] })).slice(0, count);
      const found = machine.search({ input: inputs[3], firstNonce: nonces[0], count, target: limit });
      expect(found).toEqual(all.filter(({ hash }) => meetsTarget(hash, limit)));
    }

    it.each(range(1, MAX_LANES + 1))('finds exactly its nonces in %i lanes, whatever is left over', (lanes) => {
      const fast = new Vm(dataset, lanes);
      for (const count of [0, lanes - 1, lanes]) expectSearch(fast, count, targetFor(1n));
      expectSearch(fast, nonces.length, target);
      fast.close();
    });

    it.each([1, 2, 3, MAX_LANES])('finds them in %i lanes that walk ahead', (lanes) => {
      const fast = new Vm(dataset, lanes, true);
      expectSearch(fast, nonces.length, targetFor(1n));
      fast.close();
    });

    it('finds them while the number of lanes is being tuned', () => {
      const fast = new Vm(dataset);
      const tried = range(0, 6).map(() => {
        expectSearch(fast, nonces.length, target);
        return fast.lanes;
      });
      expect(tried).toEqual([3, 1, 2, 4, 8, 2]);
      fast.close();
    });

    it.each([2, MAX_LANES])('finds them in light mode too, in %i lanes', (lanes) => {
      const light = new Vm(cache, lanes, lanes === 2);
      expectSearch(light, 11, targetFor(1n));
      light.close();
    });
  });

  it('frees a dataset whose building is aborted', async () => {
    const allocate = vi.spyOn(engine(), 'allocateDataset');
    const abort = new AbortController();
    const building = buildDataset(cache, { signal: abort.signal, onProgress: () => abort.abort(new Error('enough')) });
    await expect(building).rejects.toThrow('enough');
    expect(() => new Vm(allocate.mock.results[0].value)).toThrow('has been released');
    allocate.mockRestore();
  });
});
