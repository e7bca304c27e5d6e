/** Puts mining memory on reserved huge pages and NUMA nodes, and threads on processors. All need Linux and the addon. */
import { loadAddonPart } from '../support/addon.js';
import { CACHE_BYTES, DATASET_BYTES, type MemoryHandle } from './engine.js';
import type { PageCensus } from './page-kinds.js';
import { engine } from './select-engine.js';

export const MAX_DATASET_COPIES = 16;
const CPU_LIMIT = 8192;

/** native/randomx/placement_binding.c */
interface Addon {
  place(memory: number, nodes: Uint8Array): void;
  countPages(memory: number): PageCensus;
  canUseNode(node: number): boolean;
  pinThread(mask: Uint8Array): boolean;
  threadMilliseconds(): number;
}

const addon = (): Addon | undefined => (engine().isNative ? (loadAddonPart('randomx') as Addon) : undefined);

export const bytesOf = ({ kind }: MemoryHandle): number => (kind === 'cache' ? CACHE_BYTES : DATASET_BYTES);

/**
 * Gives the memory, and the scratchpads of its machines, what reserved pages there are. A dataset also gets a copy on
 * each of `nodes`. Only the first call counts, and only before the filling begins.
 */
export function place(memory: MemoryHandle, nodes: readonly number[]): void {
  addon()?.place(memory.id, new Uint8Array(Uint16Array.from(nodes).buffer));
}

export function countPages(memory: MemoryHandle): PageCensus {
  return addon()?.countPages(memory.id) ?? { copies: 1, reserved1G: 0, reserved2M: 0, transparent: 0 };
}

export function canUseNode(node: number): boolean {
  return addon()?.canUseNode(node) ?? false;
}

/** Keeps the calling thread to these processors. False if the system refuses. */
export function pinThread(cpus: readonly number[]): boolean {
  const mask = new Uint8Array(CPU_LIMIT / 8);
  for (const cpu of cpus) mask[cpu >> 3] |= 1 << (cpu & 7);
  return addon()?.pinThread(mask) ?? false;
}

/** The processor time that the calling thread has had. */
export function threadMilliseconds(): number {
  return addon()?.threadMilliseconds() ?? 0;
}
