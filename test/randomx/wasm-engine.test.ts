import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { range } from '../../bench/randomx-samples.js';
import { DATASET_BYTES, DATASET_SLICES, type CacheHandle } from '../../src/randomx/engine.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { buildCache, buildDataset } from '../../src/randomx/memory.js';
import { engine } from '../../src/randomx/select-engine.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { Vm } from '../../src/randomx/vm.js';
import { DATA, LINE_BYTES, SLOT } from '../../src/randomx/wasm/layout.js';
import { itemSource } from '../../src/randomx/wasm/modules.js';
import { SharedMemory } from '../../src/randomx/wasm/shared-memory.js';
import { toHex } from '../../src/support/bytes.js';
import { scaled } from '../support/scale.js';
import { CASES } from './cases.js';

// Worker threads inherit it.
vi.stubEnv('COINCYNC_RANDOMX', 'wasm');

const [{ key, inputs, hashes }] = CASES;

let cache: CacheHandle;
beforeAll(async () => {
  cache = await buildCache(key);
  return () => engine().release(cache);
});

function hashAll(memory, some = inputs, lanes?: number) {
  const vm = new Vm(memory, lanes);
  try {
    return vm.hashAll(some);
  } finally {
    vm.close();
  }
}

/** Every dataset item that light mode makes while it hashes. */
function itemsUsedBy(some: Uint8Array[]) {
  const items = new Map<number, Uint8Array>();
  const { Instance } = WebAssembly;
  const spy = vi.spyOn(WebAssembly, 'Instance').mockImplementation(function (module, { memory, functions }) {
    const fetchItems = (numbers: number, room: number, count: number) => {
      const asked = [...new Uint32Array(memory.memory.buffer, numbers, count)];
      functions.fetchItems(numbers, room, count);
      const bytes = new Uint8Array(memory.memory.buffer, room);
      asked.forEach((number, at) => items.set(number, bytes.slice(at * LINE_BYTES, (at + 1) * LINE_BYTES)));
    };
    return new Instance(module, { memory, functions: functions.fetchItems ? { fetchItems } : functions });
  });
  hashAll(cache, some);
  spy.mockRestore();
  return items;
}

describe('the WebAssembly engine', () => {
  const pool = new HashPool({ threads: 2 });
  afterAll(() => pool.close());

  it('is the one in use', () => expect(engine()).toMatchObject({ isNative: false }));

  it.each([1, 3, 8])('reproduces the first vectors in %i lanes', (lanes) => {
    const order = range(0, Math.max(lanes + 1, inputs.length)).map((index) => index % inputs.length);
    expect(
      hashAll(
        cache,
        order.map((index) => inputs[index]),
        lanes,
      ),
    ).toEqual(order.map((index) => hashes[index]));
  });

  it('reproduces the other vectors, on threads that share their caches', async () => {
    const others = CASES.slice(1);
    const results = await Promise.all(others.map((vector) => pool.hash(vector.key, vector.inputs)));
    expect(results).toEqual(others.map((vector) => vector.hashes));
  });

  it('fills a cache rightly after a fill that was cut short', () => {
    const own = engine().allocateCache();
    new Uint8Array(new SharedMemory(own).memory.buffer, DATA).fill(0xa5);
    engine().fillCache(own, key, superscalarPrograms(key));
    const survivor = new Vm(own);
    const posted = structuredClone(own);
    engine().release(own);
    engine().release(own);
    expect(survivor.hash(inputs[0])).toEqual(hashes[0]);
    for (const handle of [own, posted]) expect(() => new Vm(handle)).toThrow('has been released');
    survivor.close();
    expect(() => survivor.hash(inputs[0])).toThrow('is closed');
  });
});

describe('its fast mode', () => {
  it('fills slices on both sides of 2 GiB with the items of light mode', () => {
    const dataset = engine().allocateDataset(cache);
    const fetch = (shared: SharedMemory, number: number) => {
      const slot = shared.takeSlot();
      new DataView(shared.memory.buffer).setUint32(slot + SLOT.itemNumbers, number, true);
      itemSource(shared).fetchItems(slot + SLOT.itemNumbers, slot + SLOT.items, 1);
      shared.returnSlot(slot);
      return toHex(new Uint8Array(shared.memory.buffer, slot + SLOT.items, LINE_BYTES));
    };
    const itemsPerSlice = DATASET_BYTES / DATASET_SLICES / LINE_BYTES;
    for (const slice of [0, 1023, 1024, DATASET_SLICES - 1]) {
      engine().fillSlice(dataset, slice, cache);
      for (const number of [0, 17, itemsPerSlice - 1].map((place) => slice * itemsPerSlice + place)) {
        expect(fetch(new SharedMemory(dataset), number)).toBe(fetch(new SharedMemory(cache), number));
      }
    }
    engine().release(dataset);
  });

  it('hashes past 2 GiB and in its very last slot, on a dataset that has just the items needed', () => {
    const dataset = engine().allocateDataset(cache);
    const shared = new SharedMemory(dataset);
    const bytes = new Uint8Array(shared.memory.buffer);
    const some = inputs.slice(0, 2);
    for (const [number, item] of itemsUsedBy(some)) bytes.set(item, DATA + number * LINE_BYTES);
    for (const slice of range(0, DATASET_SLICES)) shared.fillOnce(slice, () => undefined);
    expect(hashAll(dataset, some, 2)).toEqual(hashes.slice(0, 2));

    const slots = range(0, 977).map(() => shared.takeSlot());
    expect(() => hashAll(dataset, some, 1)).toThrow('at most 977 hashes at once on a dataset');
    shared.returnSlot(slots.at(-1)!);
    expect(hashAll(dataset, some, 1)).toEqual(hashes.slice(0, 2));
    engine().release(dataset);
  });

  it.runIf(scaled(false, true))('reproduces the vectors on a whole dataset', { timeout: 1_200_000 }, async () => {
    const dataset = await buildDataset(cache);
    expect(hashAll(dataset)).toEqual(hashes);
    engine().release(dataset);
  });
});
