import { CoinCyncError } from '../support/errors.js';

export const MAX_KEY_BYTES = 60;
export const CACHE_BYTES = 256 * 2 ** 20;
/** A dataset is filled in slices of 2 MiB. */
export const DATASET_SLICES = 1040;
export const DATASET_BYTES = DATASET_SLICES * 2 * 2 ** 20;

/** Post a handle to a worker thread, and it sees the same memory. */
interface Handle<Kind> {
  readonly kind: Kind;
  readonly id: number;
  /** The WebAssembly engine's own. Each copy of the handle keeps that memory from being freed, so drop old copies. */
  memory?: object | undefined;
}

export type CacheHandle = Handle<'cache'>;
export type DatasetHandle = Handle<'dataset'>;

/** A cache gives light mode and a dataset fast mode. The hashes are the same. */
export type MemoryHandle = CacheHandle | DatasetHandle;

export const MAX_LANES = 8;

/**
 * An engine's virtual machine. It belongs to the thread that made it. A hash is begun, run and finished in one of its
 * lanes. Hashes that are run together wait for memory together.
 */
export interface Machine {
  begin(lane: number, input: Uint8Array): void;
  /** Whether lanes have each dataset page looked up a turn before they ask for the item. Not every engine can. */
  walkAhead?(isOn: boolean): void;
  /** Runs the programs of the first `lanes` lanes. */
  run(lanes: number): void;
  /** The lane's hash. Its last pass over the scratchpad also begins `next` in that lane. */
  finish(lane: number, next?: Uint8Array): Uint8Array;
  close(): void;
}

/** What differs between ways to run RandomX. Every method works on the calling thread. */
export interface Engine {
  readonly name: string;
  readonly isNative: boolean;
  /** How many hashes are best run together on each kind of memory. Where none is given, timing tells. */
  readonly lanes: { cache: number; dataset?: number };
  allocateCache(): CacheHandle;
  /** `programs` is `superscalarPrograms(key)`. A second fill changes nothing. */
  fillCache(cache: CacheHandle, key: Uint8Array, programs: Uint8Array): void;
  /** The cache must be filled, and must not be released until the dataset is filled too. */
  allocateDataset(cache: CacheHandle): DatasetHandle;
  /** `cache` is the one that the dataset was allocated with. */
  fillSlice(dataset: DatasetHandle, slice: number, cache: CacheHandle): void;
  hasHugePages(memory: MemoryHandle): boolean;
  /** Refuses memory that is released or not wholly filled. */
  createMachine(memory: MemoryHandle): Machine;
  /** Frees the memory as soon as no machine and no fill uses it. A second release does nothing. */
  release(memory: MemoryHandle): void;
}

export function noMemoryFor(kind: MemoryHandle['kind']): CoinCyncError {
  const bytes = kind === 'cache' ? CACHE_BYTES : DATASET_BYTES;
  return new CoinCyncError(`There is not enough memory for a RandomX ${kind} (${bytes / 2 ** 20} MiB).`);
}

export function checkKey(key: Uint8Array): void {
  if (key.length > MAX_KEY_BYTES) {
    throw new CoinCyncError(`A RandomX key has at most ${MAX_KEY_BYTES} bytes, and this one has ${key.length}.`);
  }
}
