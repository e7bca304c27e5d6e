import type { NodeWarning } from '../../api/node-warnings.js';
import { formatCync } from '../../protocol/amount.js';
import type { PageKind } from '../../randomx/page-kinds.js';
import { engine } from '../../randomx/select-engine.js';
import { equalBytes } from '../../support/bytes.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { warnOfSlowdowns } from '../../support/slowdown.js';
import { plural } from '../../support/text.js';
import { freeMemory } from '../../support/free-memory.js';
import { HashThreads } from './hash-threads.js';
import type { Seat } from '../hardware/thread-plan.js';
import type { FoundBlock, Job, JobSink, JobSource, JobsPool, Share, Vote } from '../job.js';
import { checkRoomToMine, KeyMemory, type MiningMode, THREAD_BYTES } from './key-memory.js';
import type { NextDatasetState } from './next-dataset.js';
import { RateMeter, sum } from './rate-meter.js';

const SAMPLE_MS = 1000;
const MAX_THREADS = 1024;
const TIMED_SHARES = 25;

export interface MinerOptions {
  source: JobSource;
  threads: number;
  /** Where to pin the threads. */
  seats?: readonly Seat[];
  mode: MiningMode;
  /** Hashes and builds at low priority. Outside Linux that lowers the whole process. */
  isLowPriority?: boolean;
  /** Stops once this many blocks have been accepted. */
  blocks?: number | undefined;
  onBlock?: (block: FoundBlock) => void;
  random: Random;
  logger: Logger;
  /** The bytes that the miner may still take. By default, what the system has free. */
  freeMemory?: () => number;
}

/** Plain data, for whatever shows the miner. */
export interface MinerSnapshot {
  /** `preparing` is the wait for a first job or for a key's cache. */
  state: 'preparing' | 'mining' | 'waiting' | 'paused' | 'stopped';
  /** Why the state is `waiting`. */
  waitReason: string | undefined;
  /** What the node last said against its own tip. A pool tells none. */
  warnings: NodeWarning[];
  /** Of the proposals that the miner votes for. */
  votes: Vote[];
  /** That of the last job. */
  pool: JobsPool | undefined;
  engine: string;
  isEngineNative: boolean;
  /** The mode last in use, which is light until a dataset is built. */
  mode: MiningMode;
  pages: PageKind;
  /** From 0 to 1 while a dataset is being built. */
  datasetProgress: number | undefined;
  nextDataset: NextDatasetState;
  /** Of the last job. */
  height: number | undefined;
  difficulty: bigint | undefined;
  shareDifficulty: bigint | undefined;
  threads: number;
  /** Hashes a second, over the last ten seconds. */
  hashrate: number;
  /** The same over longer times, once the miner has run for that long. */
  hashrate60s: number | undefined;
  hashrate15m: number | undefined;
  threadHashrates: number[];
  hashes: number;
  seconds: number;
  /** `orphaned` are those of the accepted that are now off the main chain. */
  blocks: Record<FoundBlock['outcome'] | 'orphaned', number>;
  shares: Record<Share['outcome'], number>;
  /** The median time that the pool took to answer the last few shares. */
  shareLatencyMs: number | undefined;
  /** What the blocks on the main chain pay. A pool's are left out, since it does not tell. */
  earned: bigint;
}

/** Sets threads to the jobs of a source, with the RandomX memory that each job needs. It runs once. */
export class Miner {
  private readonly stopper = new AbortController();
  private readonly meter = new RateMeter();
  private readonly memory: KeyMemory;
  private readonly freeMemory: () => number;
  private readonly blocks = { accepted: 0, stale: 0, refused: 0, orphaned: 0 };
  private readonly shares = { accepted: 0, stale: 0, refused: 0 };
  private latencies: number[] = [];
  private threadCount: number;
  private isPaused = false;
  private threads: HashThreads | undefined;
  private job: Job | undefined;
  private lastJob: Job | undefined;
  private lastMemory: { mode: MiningMode; pages: PageKind } = { mode: 'light', pages: 'small' };
  private waitReason: string | undefined;
  private warnings: NodeWarning[] = [];
  private votes: Vote[] = [];
  private earned = 0n;
  private startedAt: number | undefined;
  private stoppedAt: number | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly options: MinerOptions) {
    const { mode, seats, isLowPriority, logger } = options;
    this.threadCount = options.threads;
    const threads = (): number => this.threadCount;
    this.freeMemory = options.freeMemory ?? freeMemory;
    const onChange = async (): Promise<void> => {
      this.lastMemory = this.memory.ready ?? this.lastMemory;
      this.assign();
      await this.threads?.settled();
    };
    this.memory = new KeyMemory({ mode, threads, seats, isLowPriority, logger, freeMemory: this.freeMemory, onChange });
  }

  /** Mines until the signal aborts or enough blocks are accepted. By then its threads and memory are gone. */
  async run(signal?: AbortSignal): Promise<MinerSnapshot> {
    if (this.threads) throw new Error('a miner runs once');
    const { source, seats, isLowPriority, random, logger } = this.options;
    const count = this.threadCount;
    engine();
    warnOfSlowdowns(logger, ['randomx']);
    checkRoomToMine(count, this.freeMemory());
    const onFailure = (error: Error): void => this.fail(error);
    const onExhausted = (job: Job | undefined): void => {
      if (job && job === this.job) this.wait('Every nonce of this job has been tried, and no new job has come.');
    };
    const threads = new HashThreads({ count, seats, isLowPriority, random, logger, onFailure, onExhausted });
    this.threads = threads;
    const sample = (): void => this.meter.record(performance.now(), threads.hashCounts());
    const sampler = setInterval(sample, SAMPLE_MS);
    const stop = (): void => this.stopper.abort();
    this.startedAt = performance.now();
    sample();
    signal?.addEventListener('abort', stop);
    if (signal?.aborted || this.options.blocks === 0) stop();
    try {
      await source.run(this.sink(), this.stopper.signal);
    } finally {
      signal?.removeEventListener('abort', stop);
      clearInterval(sampler);
      sample();
      this.stoppedAt = performance.now();
      await Promise.all([threads.close(), this.memory.close()]);
    }
    if (this.failure) throw this.failure.error;
    return this.snapshot();
  }

  /** Jobs still arrive during a pause, and datasets are still built. */
  setPaused(isPaused: boolean): void {
    if (isPaused === this.isPaused) return;
    this.isPaused = isPaused;
    this.options.logger.info(isPaused ? 'Paused.' : 'Resumed.', { event: isPaused ? 'miner.paused' : 'miner.resumed' });
    this.meter.forgetPast();
    this.assign();
  }

  /** Keeps to between 1 and 1,024 threads, and to the memory that is free. */
  setThreads(wanted: number): void {
    const count = Math.min(MAX_THREADS, Math.max(1, Math.trunc(wanted) || 1));
    if (count === this.threadCount) return;
    if ((count - this.threadCount) * THREAD_BYTES > this.freeMemory() / 2) {
      return this.options.logger.warn('There is too little free memory for more threads.', {
        event: 'miner.threads_refused',
        threads: count,
      });
    }
    this.threadCount = count;
    this.options.logger.info(`Now on ${plural(count, 'thread')}.`, { event: 'miner.threads_changed', threads: count });
    this.threads?.growTo(count);
    this.meter.forgetPast();
    this.assign();
  }

  snapshot(): MinerSnapshot {
    const rates = this.isPaused ? [] : this.meter.rates();
    const threadHashrates = Array.from({ length: this.threadCount }, (_, thread) => rates.at(thread) ?? 0);
    const now = this.stoppedAt ?? performance.now();
    return {
      state: this.state(),
      waitReason: this.waitReason,
      warnings: this.warnings,
      votes: this.votes,
      pool: this.lastJob?.pool,
      engine: engine().name,
      isEngineNative: engine().isNative,
      mode: this.lastMemory.mode,
      pages: this.lastMemory.pages,
      datasetProgress: this.memory.datasetProgress,
      nextDataset: this.memory.nextDataset,
      height: this.lastJob?.height,
      difficulty: this.lastJob?.difficulty,
      shareDifficulty: this.lastJob?.shareDifficulty,
      threads: this.threadCount,
      hashrate: sum(threadHashrates),
      hashrate60s: this.meter.rateOver(60),
      hashrate15m: this.meter.rateOver(900),
      threadHashrates,
      hashes: sum(this.threads?.hashCounts() ?? []),
      seconds: (now - (this.startedAt ?? now)) / 1000,
      blocks: { ...this.blocks },
      shares: { ...this.shares },
      shareLatencyMs: this.latencies.toSorted((left, right) => left - right).at(this.latencies.length >> 1),
      earned: this.earned,
    };
  }

  private sink(): JobSink {
    return {
      work: (job) => this.work(job),
      wait: (reason) => this.wait(reason),
      warned: (warnings) => (this.warnings = warnings),
      tallied: (votes) => (this.votes = votes),
      found: (block) => this.found(block),
      reorganised: (block, isOnMainChain) => this.reorganised(block, isOnMainChain),
      shared: (share) => this.shared(share),
      confirmed: (height) => this.foundThroughPool(height),
    };
  }

  private state(): MinerSnapshot['state'] {
    if (this.stoppedAt !== undefined) return 'stopped';
    if (this.isPaused) return 'paused';
    if (this.waitReason !== undefined) return 'waiting';
    return this.hasMemoryFor(this.lastJob) ? 'mining' : 'preparing';
  }

  private hasMemoryFor(job: Job | undefined): boolean {
    return !!job && !!this.memory.ready && equalBytes(this.memory.ready.key, job.key);
  }

  private work(job: Job): void {
    const { logger } = this.options;
    const { height, shareDifficulty: difficulty = job.difficulty } = job;
    if (this.waitReason !== undefined)
      logger.info(`The wait is over: mining at height ${height}.`, { event: 'miner.wait_over', height });
    logger.debug(`New job at height ${height}, difficulty ${difficulty}.`, { event: 'miner.job', height, difficulty });
    const isNewKey = !this.lastJob || !equalBytes(this.lastJob.key, job.key);
    if (job.pool?.name !== this.lastJob?.pool?.name) this.latencies = [];
    this.waitReason = undefined;
    this.job = this.lastJob = job;
    if (isNewKey) this.memory.use(job.key, job.nextKey).catch((error: unknown) => this.fail(error));
    this.assign();
  }

  private wait(reason: string | undefined): void {
    if (reason !== undefined && reason !== this.waitReason)
      this.options.logger.warn(`Waiting. ${reason}`, { event: 'miner.waiting' });
    this.waitReason = reason;
    this.job = undefined;
    this.assign();
  }

  private found(block: FoundBlock): void {
    this.blocks[block.outcome]++;
    if (block.outcome === 'accepted') this.earned += block.reward;
    if (this.blocks.accepted === this.options.blocks) this.stopper.abort();
    this.options.onBlock?.(block);
  }

  private reorganised({ height, reward }: FoundBlock, isOnMainChain: boolean): void {
    const { logger } = this.options;
    this.blocks.orphaned += isOnMainChain ? -1 : 1;
    this.earned += isOnMainChain ? reward : -reward;
    if (isOnMainChain)
      logger.info(`The block at height ${height} is back on the main chain.`, {
        event: 'miner.block_restored',
        height,
        reward,
      });
    else
      logger.warn(`The block at height ${height} was orphaned: ${formatCync(reward)} is lost.`, {
        event: 'miner.block_orphaned',
        height,
        reward,
      });
  }

  private shared({ outcome, height, isBlock, latencyMs }: Share): void {
    const ms = Math.round(latencyMs);
    this.shares[outcome]++;
    if (this.latencies.push(ms) > TIMED_SHARES) this.latencies.shift();
    this.options.logger.info(`A share at height ${height} was ${outcome} (${ms} ms).`, {
      event: 'miner.share',
      height,
      outcome,
      latency_ms: ms,
    });
    if (isBlock) this.foundThroughPool(height);
  }

  private foundThroughPool(height: number): void {
    this.options.logger.info(`BLOCK FOUND at height ${height}, through the pool.`, {
      event: 'miner.pool_block_found',
      height,
    });
    if (++this.blocks.accepted === this.options.blocks) this.stopper.abort();
  }

  private assign(): void {
    // A core earns more by finishing the dataset than by hashing without it, so one thread hashes meanwhile.
    const busyThreads = this.memory.datasetProgress === undefined ? this.threadCount : 1;
    const job = !this.isPaused && this.hasMemoryFor(this.job) ? this.job : undefined;
    this.threads?.assign(this.memory.ready?.handle, job, busyThreads);
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.stopper.abort();
  }
}
