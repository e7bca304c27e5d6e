import { setTimeout as sleep } from 'node:timers/promises';
import type { PageKind } from '../../randomx/page-kinds.js';
import { engine } from '../../randomx/select-engine.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { warnOfSlowdowns } from '../../support/slowdown.js';
import { freeMemory } from '../../support/free-memory.js';
import { HashThreads } from './hash-threads.js';
import type { Seat } from '../hardware/thread-plan.js';
import type { Job } from '../job.js';
import { checkRoomToMine, KeyMemory, type MiningMode } from './key-memory.js';
import { sum } from './rate-meter.js';

const TICK_MS = 100;
const POW_INPUT_BYTES = 79;

export interface BenchmarkOptions {
  threads: number;
  /** Where to pin the threads. */
  seats?: readonly Seat[];
  mode: MiningMode;
  seconds: number;
  /** Aborting ends the measurement early, or fails if it has not begun. */
  signal: AbortSignal;
  /** Called often while a dataset is being built, with the share that is done. */
  onDatasetProgress?: (fraction: number) => void;
  random: Random;
  logger: Logger;
}

export interface BenchmarkResult {
  hashrate: number;
  threadHashrates: number[];
  hashes: number;
  seconds: number;
  engine: string;
  /** Light, if fast was asked for and memory was short. */
  mode: MiningMode;
  pages: PageKind;
  /** Of the cache or dataset. */
  copies: number;
}

function unsolvableJob(random: Random): Job {
  return {
    height: 0,
    difficulty: 2n ** 256n,
    key: random(32),
    input: random(POW_INPUT_BYTES),
    target: new Uint8Array(32),
    endsWhenSolved: false,
    submit: () => undefined,
  };
}

/** Times the miner's own threads. Building the cache and the dataset is left out of the time. */
export async function benchmark(options: BenchmarkOptions): Promise<BenchmarkResult> {
  const { threads: count, seats, mode, signal, random, logger } = options;
  const { name } = engine();
  warnOfSlowdowns(logger, ['randomx']);
  checkRoomToMine(count, freeMemory());
  let failure: { error: unknown } | undefined;
  const onFailure = (error: unknown): void => void (failure ??= { error });
  const tick = async (milliseconds: number): Promise<void> => {
    await sleep(milliseconds);
    if (failure) throw failure.error;
  };

  const threads = new HashThreads({ count, seats, random, logger, onFailure });
  const onChange = (): Promise<void> => {
    threads.assign(memory.ready?.handle, undefined);
    return threads.settled();
  };
  const memory: KeyMemory = new KeyMemory({ mode, threads: () => count, seats, freeMemory, logger, onChange });
  try {
    const job = unsolvableJob(random);
    let isBuilt = false;
    memory.use(job.key).then(() => (isBuilt = true), onFailure);
    while (!isBuilt && !signal.aborted) {
      await tick(TICK_MS);
      if (memory.datasetProgress !== undefined) options.onDatasetProgress?.(memory.datasetProgress);
    }
    const { ready } = memory;
    if (signal.aborted || !ready) throw new CoinCyncError('Stopped before the measurement began.');

    logger.info(`Measuring for ${options.seconds} s.`, { event: 'miner.measuring', seconds: options.seconds });
    const startedAt = performance.now();
    threads.assign(ready.handle, job);
    const timeLeft = (): number => startedAt + 1000 * options.seconds - performance.now();
    while (timeLeft() > 0 && !signal.aborted) await tick(Math.min(TICK_MS, timeLeft()));
    // Hashes are counted by the batch, so the time runs until the last batch is in.
    threads.assign(ready.handle, undefined);
    await threads.settled();
    const seconds = (performance.now() - startedAt) / 1000;
    const counts = threads.hashCounts();
    return {
      hashrate: sum(counts) / seconds,
      threadHashrates: counts.map((hashes) => hashes / seconds),
      hashes: sum(counts),
      seconds,
      engine: name,
      mode: ready.mode,
      pages: ready.pages,
      copies: ready.copies,
    };
  } finally {
    await Promise.all([threads.close(), memory.close()]);
  }
}
