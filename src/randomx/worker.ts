/** What runs on RandomX's worker threads. Every task may be repeated. */
import type { CacheHandle, DatasetHandle, MemoryHandle } from './engine.js';
import { place } from './placement.js';
import { lowerThreadPriority } from './priority.js';
import { engine } from './select-engine.js';
import { superscalarPrograms } from './superscalar.js';
import { Vm } from './vm.js';

interface Fill {
  isLowPriority?: boolean | undefined;
}

/** The system clears each reserved page that it hands over, which is too slow for the main thread. */
export function placeMemory({ memory, nodes }: { memory: MemoryHandle; nodes: readonly number[] }): void {
  place(memory, nodes);
}

export function fillCache({ cache, key, isLowPriority }: Fill & { cache: CacheHandle; key: Uint8Array }): void {
  if (isLowPriority) lowerThreadPriority();
  engine().fillCache(cache, key, superscalarPrograms(key));
}

export function fillSlices(
  task: Fill & { dataset: DatasetHandle; cache: CacheHandle; first: number; end: number },
): void {
  const { dataset, cache, first, end, isLowPriority } = task;
  if (isLowPriority) lowerThreadPriority();
  for (let slice = first; slice < end; slice++) engine().fillSlice(dataset, slice, cache);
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
