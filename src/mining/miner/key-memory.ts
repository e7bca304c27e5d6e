import { CACHE_BYTES, type CacheHandle, DATASET_BYTES, type MemoryHandle } from '../../randomx/engine.js';
import { buildCache, buildDataset } from '../../randomx/memory.js';
import { PAGE_NAMES, type PageKind, pageKindOf } from '../../randomx/page-kinds.js';
import { bytesOf, canUseNode, countPages, MAX_DATASET_COPIES } from '../../randomx/placement.js';
import { engine } from '../../randomx/select-engine.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { formatCount, formatDuration, plural } from '../../support/text.js';
import { nodesWithRoom, ordinaryBytesFor, ordinaryBytesForDataset } from '../hardware/page-pools.js';
import { nodesInUse, type Seat } from '../hardware/thread-plan.js';
import { NextDataset, type NextDatasetState } from './next-dataset.js';

const MIB = 2 ** 20;
/** A worker's own heap and its scratchpad. */
export const THREAD_BYTES = 16 * MIB;
/** Left to the rest of the machine when the dataset is built. */
const SPARE_BYTES = 256 * MIB;

export type MiningMode = 'fast' | 'light';

export interface KeyMemoryOptions {
  mode: MiningMode;
  threads: () => number;
  /** Where the threads are pinned, if they are. */
  seats?: readonly Seat[] | undefined;
  isLowPriority?: boolean | undefined;
  /** The bytes that can still be had. */
  freeMemory: () => number;
  logger: Logger;
  /** Called when `ready` or the building of a dataset has changed. Resolves once no thread uses any other memory. */
  onChange: () => Promise<void>;
}

export interface ReadyMemory {
  key: Uint8Array;
  handle: MemoryHandle;
  mode: MiningMode;
  pages: PageKind;
  /** More than one where each NUMA node has its own. */
  copies: number;
}

const formatMemory = (bytes: number): string => `${formatCount(Math.round(bytes / MIB))} MiB`;

function describe(key: Uint8Array, handle: MemoryHandle): ReadyMemory {
  const census = countPages(handle);
  const mode = handle.kind === 'dataset' ? 'fast' : 'light';
  return { key, handle, mode, pages: pageKindOf(census, bytesOf(handle)), copies: census.copies };
}

/** Refuses to start what the system would kill. */
export function checkRoomToMine(threads: number, freeBytes: number, root = '/'): void {
  const needed = ordinaryBytesFor(root, CACHE_BYTES) + threads * THREAD_BYTES;
  if (freeBytes >= needed) return;
  throw new CoinCyncError(
    `Mining on ${plural(threads, 'thread')} needs ${formatMemory(needed)} of memory even in light mode, and ` +
      `${formatMemory(freeBytes)} is free. Free some memory${threads > 1 ? ', or lower --threads' : ''}.`,
  );
}

/**
 * The RandomX memory of one key: its cache, then its dataset, then the next key's dataset if there is room. Unless the
 * new key's was built ahead, the old key's memory is freed before the new is had.
 */
export class KeyMemory {
  /** What threads can hash on now. */
  ready: ReadyMemory | undefined;
  /** From 0 to 1 while a dataset is being built. */
  datasetProgress: number | undefined;
  private wanted: { key: Uint8Array; cancel: AbortController } | undefined;
  private turn: Promise<void> = Promise.resolve();
  private readonly next: NextDataset;
  /** The NUMA nodes that have a copy of the dataset. */
  private nodes: number[] = [];
  private lastPagesReport = '';

  constructor(private readonly options: KeyMemoryOptions) {
    this.next = new NextDataset(options);
  }

  get nextDataset(): NextDatasetState {
    return this.next.state;
  }

  /** Cancels the work for any other key. Resolves when there is nothing more to build, or the key is outdated. */
  use(key: Uint8Array, nextKey?: Uint8Array): Promise<void> {
    if (this.wanted && equalBytes(this.wanted.key, key)) return this.turn;
    this.wanted?.cancel.abort();
    const { cancel } = (this.wanted = { key, cancel: new AbortController() });
    return (this.turn = this.turn.then(async () => {
      await this.build(key, cancel.signal);
      if (nextKey && this.ready?.mode === 'fast' && !cancel.signal.aborted)
        await this.next.build(nextKey, this.nodes, cancel.signal);
    }));
  }

  async close(): Promise<void> {
    this.wanted?.cancel.abort();
    // Whoever called `use` has been given the failure.
    await this.turn.catch(() => undefined);
    this.next.take(undefined);
    await this.replace(undefined);
  }

  private async build(key: Uint8Array, signal: AbortSignal): Promise<void> {
    const builtAhead = this.next.take(key);
    if (builtAhead) {
      this.options.logger.info('The RandomX key has changed, and its dataset was ready.', {
        event: 'dataset.switched',
      });
      return this.replace({ key, handle: builtAhead });
    }
    await this.replace(undefined);
    if (signal.aborted) return;
    let cache: CacheHandle;
    try {
      cache = await buildCache(key, { isLowPriority: this.options.isLowPriority, wantsReservedPages: true, signal });
    } catch (error) {
      if (signal.aborted) return;
      throw error;
    }
    await this.replace({ key, handle: cache });
    if (this.options.mode === 'fast' && !signal.aborted) await this.tryFastMode(key, cache, signal);
  }

  private async tryFastMode(key: Uint8Array, cache: CacheHandle, signal: AbortSignal): Promise<void> {
    const { logger, threads, isLowPriority, onChange } = this.options;
    const startedAt = performance.now();
    const stop = new AbortController();
    const cancel = (): void => stop.abort();
    const onProgress = (fraction: number, bytesToCome: number): void => {
      if (this.datasetProgress !== undefined) this.datasetProgress = fraction;
      // Pages are taken as they are filled, so another program can get to them first.
      if (this.options.freeMemory() < bytesToCome + SPARE_BYTES / 2) {
        stop.abort(new CoinCyncError('Memory ran short while the dataset was being built.'));
      }
    };
    signal.addEventListener('abort', cancel);
    let dataset: MemoryHandle | undefined;
    try {
      this.nodes = this.findRoomForDataset();
      logger.info(`Building the ${formatMemory(DATASET_BYTES)} dataset for fast mode.`, {
        event: 'dataset.building',
        bytes: DATASET_BYTES,
      });
      this.datasetProgress = 0;
      await onChange();
      dataset = await buildDataset(cache, {
        threads: threads(),
        isLowPriority,
        wantsReservedPages: true,
        nodes: this.nodes,
        signal: stop.signal,
        onProgress,
      });
      const seconds = (performance.now() - startedAt) / 1000;
      logger.info(`Fast mode is on: the dataset took ${formatDuration(seconds)}.`, { event: 'dataset.built', seconds });
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof CoinCyncError)) throw error;
      logger.warn(`Staying in light mode, which is several times slower. ${error.message}`, {
        event: 'dataset.not_built',
      });
    } finally {
      this.datasetProgress = undefined;
    }
    await (dataset ? this.replace({ key, handle: dataset }) : onChange());
  }

  /** The NUMA nodes that can each have a copy, if any. Throws if there is no room for even one. */
  private findRoomForDataset(): number[] {
    const { threads, seats = [], freeMemory } = this.options;
    const besides = threads() * THREAD_BYTES + SPARE_BYTES;
    const free = freeMemory();
    const wanted = nodesInUse(seats, threads()).filter(canUseNode).slice(0, MAX_DATASET_COPIES);
    const nodes = nodesWithRoom('/', wanted, free - besides);
    const needed = ordinaryBytesForDataset('/', nodes) + besides;
    if (free >= needed) return nodes;
    throw new CoinCyncError(`Fast mode needs ${formatMemory(needed)} more memory, and ${formatMemory(free)} is free.`);
  }

  private async replace(next: { key: Uint8Array; handle: MemoryHandle } | undefined): Promise<void> {
    const old = this.ready;
    if (!old && !next) return;
    this.ready = next && describe(next.key, next.handle);
    if (this.ready?.mode === this.options.mode) this.reportPages(this.ready);
    await this.options.onChange();
    if (old) engine().release(old.handle);
  }

  private reportPages({ handle, pages, copies }: ReadyMemory): void {
    const where = copies > 1 ? `, with a copy on each of ${copies} NUMA nodes` : '';
    const hint = pages.startsWith('reserved') ? '' : ' "coincync ops doctor" says how to get faster ones.';
    const report = `The ${handle.kind} is on ${PAGE_NAMES[pages]} huge pages${where}.${hint}`;
    if (report === this.lastPagesReport || !engine().isNative) return;
    this.lastPagesReport = report;
    this.options.logger.info(report, { event: 'miner.pages', pages, copies });
  }
}
