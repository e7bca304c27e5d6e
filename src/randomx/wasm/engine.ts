import { messageOf } from '../../support/errors.js';
import { checkKey, DATASET_BYTES, DATASET_SLICES, type Engine } from '../engine.js';
import { decodePrograms } from '../superscalar-encoding.js';
import { fillWithArgon2d } from './argon2.js';
import { tailCall, v128, ABSOLUTE } from './assembler/instructions.js';
import { ModuleBuilder } from './assembler/module.js';
import { DATA, ITEMS_AT_ONCE, LINE_BYTES, SLOT } from './layout.js';
import { WasmMachine } from './machine.js';
import { itemSource } from './modules.js';
import { allocate, release, SharedMemory } from './shared-memory.js';

const SLICE_BYTES = DATASET_BYTES / DATASET_SLICES;

/** Items are made beside the cache, in a scratchpad, which is as long as a slice. */
function fillSlice(dataset: SharedMemory, slice: number, cache: SharedMemory, slot: number): void {
  const { fetchItems } = itemSource(cache);
  const numbers = new DataView(cache.memory.buffer, slot + SLOT.itemNumbers);
  const items = slot + SLOT.scratchpad;
  for (let done = 0; done < SLICE_BYTES; done += ITEMS_AT_ONCE * LINE_BYTES) {
    const first = (slice * SLICE_BYTES + done) / LINE_BYTES;
    for (let index = 0; index < ITEMS_AT_ONCE; index++) numbers.setUint32(4 * index, first + index, true);
    fetchItems(slot + SLOT.itemNumbers, items + done, ITEMS_AT_ONCE);
  }
  const target = new Uint8Array(dataset.memory.buffer, DATA + slice * SLICE_BYTES);
  target.set(new Uint8Array(cache.memory.buffer, items, SLICE_BYTES));
}

/** Why this Node cannot run the engine, if it cannot: tries a module with vectors, shared memory and a tail call. */
export function wasmObstacle(): string | undefined {
  const module = new ModuleBuilder();
  module.define(undefined, 0, () => [v128.store(ABSOLUTE, 0, v128.load(ABSOLUTE)), tailCall(0)]);
  try {
    module.compile();
    return undefined;
  } catch (error) {
    return 'WebAssembly' in globalThis ? messageOf(error) : 'Node runs without it, as with --jitless';
  }
}

/** RandomX in WebAssembly that is written at run time. */
export const wasmEngine: Engine = {
  name: 'WebAssembly JIT',
  isNative: false,
  // More are no faster in light mode.
  lanes: { cache: 4 },
  allocateCache: () => allocate('cache'),
  fillCache(handle, key, programs) {
    checkKey(key);
    decodePrograms(programs);
    const cache = new SharedMemory(handle, 'cache');
    cache.fillOnce(0, () => {
      cache.programs = programs;
      cache.withSlot((slot) => fillWithArgon2d(cache.memory, key, slot + SLOT.workBlock));
    });
  },
  allocateDataset(cache) {
    new SharedMemory(cache, 'cache').requireFilled();
    return allocate('dataset');
  },
  fillSlice(datasetHandle, slice, cacheHandle) {
    if (slice >>> 0 !== slice || slice >= DATASET_SLICES) throw new RangeError('the dataset has no such slice');
    const dataset = new SharedMemory(datasetHandle, 'dataset');
    const cache = new SharedMemory(cacheHandle, 'cache').requireFilled();
    dataset.fillOnce(slice, () => cache.withSlot((slot) => fillSlice(dataset, slice, cache, slot)));
  },
  hasHugePages: () => false,
  createMachine: (handle) => new WasmMachine(new SharedMemory(handle).requireFilled()),
  release,
};
