/** What runs on RandomX's worker threads. Every task may be repeated. */
import type { CacheHandle, DatasetHandle, MemoryHandle } from './engine.js';
import { engine } from './select-engine.js';
import { superscalarPrograms } from './superscalar.js';
import { Vm } from './vm.js';

export function fillCache({ cache, key }: { cache: CacheHandle; key: Uint8Array }): void {
  engine().fillCache(cache, key, superscalarPrograms(key));
}

export function fillSlices({ dataset, first, end }: { dataset: DatasetHandle; first: number; end: number }): void {
  for (let slice = first; slice < end; slice++) engine().fillSlice(dataset, slice);
}

/** The machine lasts for one task, so that an idle thread keeps no cache alive. */
export function hash({ memory, inputs }: { memory: MemoryHandle; inputs: readonly Uint8Array[] }): Uint8Array[] {
  const vm = new Vm(memory);
  try {
    return vm.hashAll(inputs);
  } finally {
    vm.close();
  }
}
