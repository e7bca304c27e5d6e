import { setTimeout as sleep } from 'node:timers/promises';
import { CACHE_BYTES, type DatasetHandle } from '../../randomx/engine.js';
import { buildCache, buildDataset } from '../../randomx/memory.js';
import { engine } from '../../randomx/select-engine.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { ordinaryBytesForDataset } from '../hardware/page-pools.js';

/** More than a first dataset leaves, since a second is only a convenience. */
const SPARE_BYTES = 2 ** 30;
const HASHING_THREADS_PER_BUILDER = 4;
/** WebAssembly memory that was just released counts as free only once it has been collected. */
const COLLECTION_MS = 3000;

/** `no room` lasts until the next key. A number is the share that is built, from 0 to 1. */
export type NextDatasetState = 'none' | 'no room' | number | 'ready';

export interface NextDatasetOptions {
  threads: () => number;
  isLowPriority?: boolean | undefined;
  freeMemory: () => number;
  logger: Logger;
}

/** The coming key's dataset, built on a few threads while the present one is mined. */
export class NextDataset {
  state: NextDatasetState = 'none';
  private built: { key: Uint8Array; dataset: DatasetHandle } | undefined;
  private hasWarned = false;

  constructor(private readonly options: NextDatasetOptions) {}

  /** `nodes` are those of the present dataset: fewer copies would be slower for all of the next 64 blocks. */
  async build(key: Uint8Array, nodes: readonly number[], signal: AbortSignal): Promise<void> {
    try {
      if (!engine().isNative) await sleep(COLLECTION_MS, undefined, { signal });
      this.checkRoom(ordinaryBytesForDataset('/', nodes) + CACHE_BYTES + SPARE_BYTES);
      this.state = 0;
      this.built = { key, dataset: await this.fill(key, nodes, signal) };
      this.state = 'ready';
      this.options.logger.info("The next key's dataset is ready.", { event: 'dataset.next_built' });
    } catch (error) {
      this.state = signal.aborted ? 'none' : 'no room';
      if (signal.aborted) return;
      if (!(error instanceof CoinCyncError)) throw error;
      if (!this.hasWarned) {
        this.options.logger.warn(
          `The next dataset is not built ahead, so the rate will drop for a while every 64 blocks. ${error.message}`,
          { event: 'dataset.next_not_built' },
        );
      }
      this.hasWarned = true;
    }
  }

  /** Hands over the dataset if it is this key's, and frees it if not. No build may be under way. */
  take(key: Uint8Array | undefined): DatasetHandle | undefined {
    const { built } = this;
    this.built = undefined;
    this.state = 'none';
    if (built && key && equalBytes(built.key, key)) return built.dataset;
    if (built) engine().release(built.dataset);
    return undefined;
  }

  private async fill(key: Uint8Array, nodes: readonly number[], signal: AbortSignal): Promise<DatasetHandle> {
    const { isLowPriority } = this.options;
    const threads = Math.ceil(this.options.threads() / HASHING_THREADS_PER_BUILDER);
    const onProgress = (fraction: number, bytesToCome: number): void => {
      if (typeof this.state === 'number') this.state = fraction;
      // Pages are taken as they are filled, so another program can get to them first.
      this.checkRoom(bytesToCome + SPARE_BYTES / 2);
    };
    const common = { isLowPriority, wantsReservedPages: true, signal };
    const cache = await buildCache(key, common);
    try {
      return await buildDataset(cache, { ...common, threads, nodes, onProgress });
    } finally {
      engine().release(cache);
    }
  }

  private checkRoom(bytes: number): void {
    const missing = bytes - this.options.freeMemory();
    if (missing > 0) throw new CoinCyncError(`It needs ${(missing / 2 ** 30 + 0.05).toFixed(1)} GiB more free memory.`);
  }
}
