/** Builds caches and datasets off the calling thread. The caller ends each with `engine().release(handle)`. */
import { availableParallelism } from 'node:os';
import {
  checkKey,
  DATASET_BYTES,
  DATASET_SLICES,
  type CacheHandle,
  type DatasetHandle,
  type MemoryHandle,
} from './engine.js';
import { countPages } from './placement.js';
import { engine } from './select-engine.js';
import { Threads } from './threads.js';

const SLICES_PER_TASK = 8;

export interface BuildOptions {
  /** Lets other programs have the processor first. */
  isLowPriority?: boolean | undefined;
  /** Takes huge pages that an administrator has reserved. Only mining does, so that a node beside it leaves them. */
  wantsReservedPages?: boolean;
  /** Aborting frees the memory and rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface DatasetOptions extends BuildOptions {
  /** By default, one for each core. */
  threads?: number;
  /** With `wantsReservedPages`, the NUMA nodes that each get a copy. */
  nodes?: readonly number[];
  /** Called with the share that is done, which ends at 1, and the ordinary memory that the rest will take. */
  onProgress?: (fraction: number, bytesToCome: number) => void;
}

async function filled<Handle extends MemoryHandle>(
  memory: Handle,
  threads: Threads,
  { signal, wantsReservedPages, nodes = [] }: DatasetOptions,
  fill: () => Promise<unknown>,
): Promise<Handle> {
  // On a busy machine, a thread of low priority may need many seconds to finish its task.
  const stop = (): void => void threads.close();
  signal?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    if (wantsReservedPages) await threads.run('placeMemory', { memory, nodes });
    await fill();
    return memory;
  } catch (error) {
    engine().release(memory);
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', stop);
    await threads.close();
  }
}

export async function buildCache(key: Uint8Array, options: BuildOptions = {}): Promise<CacheHandle> {
  checkKey(key);
  const threads = new Threads(1);
  const task = { cache: engine().allocateCache(), key: Uint8Array.from(key), isLowPriority: options.isLowPriority };
  return filled(task.cache, threads, options, () => threads.run('fillCache', task));
}

/** The cache must stay unreleased until this settles. The dataset does not need it afterwards. */
export async function buildDataset(cache: CacheHandle, options: DatasetOptions = {}): Promise<DatasetHandle> {
  const threads = new Threads(options.threads ?? availableParallelism());
  const dataset = engine().allocateDataset(cache);
  let taken = 0;
  let done = 0;
  const fillInTurn = async (ordinaryBytes: number): Promise<void> => {
    while (taken < DATASET_SLICES) {
      const first = taken;
      const end = (taken = Math.min(first + SLICES_PER_TASK, DATASET_SLICES));
      await threads.run('fillSlices', { dataset, cache, first, end, isLowPriority: options.isLowPriority });
      options.signal?.throwIfAborted();
      done += end - first;
      options.onProgress?.(done / DATASET_SLICES, (1 - done / DATASET_SLICES) * ordinaryBytes);
    }
  };
  return filled(dataset, threads, options, () => {
    const { copies, reserved1G, reserved2M } = countPages(dataset);
    const ordinaryBytes = copies * DATASET_BYTES - reserved1G - reserved2M;
    return Promise.all(Array.from({ length: threads.count }, () => fillInTurn(ordinaryBytes)));
  });
}
