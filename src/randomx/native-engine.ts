import { loadAddonPart } from '../support/addon.js';
import { MAX_LANES, noMemoryFor, type Engine, type MemoryHandle } from './engine.js';

/** native/randomx/randomx_binding.c */
interface Addon {
  hasVectorWidth(bits: number): boolean;
  allocateCache(): number;
  allocateDataset(cache: number): number;
  fillCache(cache: number, key: Uint8Array, programs: Uint8Array, vectorBits: number): void;
  fillSlice(dataset: number, slice: number): void;
  hasHugePages(memory: number): boolean;
  release(memory: number): void;
  createVm(memory: number): object;
  closeVm(vm: object): void;
  begin(vm: object, lane: number, input: Uint8Array): void;
  walkAhead(vm: object, isOn: boolean): void;
  run(vm: object, lanes: number): void;
  finish(vm: object, lane: number, hash: Uint8Array, next: Uint8Array | undefined): void;
}

function allocated<Kind extends MemoryHandle['kind']>(kind: Kind, id: number): { kind: Kind; id: number } {
  if (id === 0) throw noMemoryFor(kind);
  return { kind, id };
}

/** This processor's JIT, or undefined where it does not run. It uses the widest vectors it finds, up to the given width. */
export function loadNativeEngine(maxVectorBits = 512): Engine | undefined {
  const addon = loadAddonPart('randomx') as Addon | undefined;
  if (!addon) return undefined;
  const vectorBits = [512, 256].find((bits) => bits <= maxVectorBits && addon.hasVectorWidth(bits)) ?? 128;
  return {
    name: process.arch === 'arm64' ? 'ARM64 JIT' : 'x86-64 JIT',
    isNative: true,
    // Lanes pay in light mode only where vectors make their dataset items together.
    lanes: { cache: vectorBits > 128 ? MAX_LANES : 1 },
    allocateCache: () => allocated('cache', addon.allocateCache()),
    fillCache: (cache, key, programs) => addon.fillCache(cache.id, key, programs, vectorBits),
    allocateDataset: (cache) => allocated('dataset', addon.allocateDataset(cache.id)),
    fillSlice: (dataset, slice) => addon.fillSlice(dataset.id, slice),
    hasHugePages: (memory) => addon.hasHugePages(memory.id),
    release: (memory) => addon.release(memory.id),
    createMachine(memory) {
      const vm = addon.createVm(memory.id);
      return {
        begin: (lane, input) => addon.begin(vm, lane, input),
        walkAhead: (isOn) => addon.walkAhead(vm, isOn),
        run: (lanes) => addon.run(vm, lanes),
        finish(lane, next) {
          const hash = new Uint8Array(32);
          addon.finish(vm, lane, hash, next);
          return hash;
        },
        close: () => addon.closeVm(vm),
      };
    },
  };
}
