import { engine } from '../randomx/select-engine.js';
import { equalBytes } from '../support/bytes.js';
import type { Logger } from '../support/logger.js';
import type { Random } from '../support/random.js';
import { freeMemory } from './free-memory.js';
import { HashThreads } from './hash-threads.js';
import type { FoundBlock, Job, JobSource } from './job.js';
import { checkRoomToMine, KeyMemory, type MiningMode } from './key-memory.js';
import { RateMeter, sum } from './rate-meter.js';

const SAMPLE_MS = 1000;

export interface MinerOptions {
  source: JobSource;
  threads: number;
  mode: MiningMode;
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
  state: 'preparing' | 'mining' | 'waiting' | 'stopped';
  /** Why the state is `waiting`. */
  waitReason: string | undefined;
  engine: string;
  /** The mode last in use, which is light until a dataset is built. */
  mode: MiningMode;
  hasHugePages: boolean;
  /** From 0 to 1 while a dataset is being built. */
  datasetProgress: number | undefined;
  /** Of the last job. */
  height: number | undefined;
  difficulty: bigint | undefined;
  /** Hashes a second, over the last ten seconds. */
  hashrate: number;
  threadHashrates: number[];
  hashes: number;
  seconds: number;
  blocks: Record<FoundBlock['outcome'], number>;
  /** What the accepted blocks pay, if they stay on the main chain. */
  earned: bigint;
}

/** Sets threads to the jobs of a source, with the RandomX memory that each job needs. It runs once. */
export class Miner {
  private readonly stopper = new AbortController();
  private readonly meter = new RateMeter();
  private readonly memory: KeyMemory;
  private readonly freeMemory: () => number;
  private readonly blocks = { accepted: 0, stale: 0, refused: 0 };
  private threads: HashThreads | undefined;
  private job: Job | undefined;
  private lastJob: Job | undefined;
  private lastMemory: { mode: MiningMode; hasHugePages: boolean } = { mode: 'light', hasHugePages: false };
  private waitReason: string | undefined;
  private earned = 0n;
  private startedAt: number | undefined;
  private stoppedAt: number | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly options: MinerOptions) {
    const { mode, threads, logger } = options;
    this.freeMemory = options.freeMemory ?? freeMemory;
    const onChange = async (): Promise<void> => {
      this.lastMemory = this.memory.ready ?? this.lastMemory;
      this.assign();
      await this.threads?.settled();
    };
    this.memory = new KeyMemory({ mode, threads, logger, freeMemory: this.freeMemory, onChange });
  }

  /** Mines until the signal aborts or enough blocks are accepted. By then its threads and memory are gone. */
  async run(signal?: AbortSignal): Promise<MinerSnapshot> {
    if (this.threads) throw new Error('a miner runs once');
    const { source, threads: count, random, logger } = this.options;
    engine();
    checkRoomToMine(count, this.freeMemory());
    const threads = (this.threads = new HashThreads({ count, random, logger, onFailure: (error) => this.fail(error) }));
    const sample = (): void => this.meter.record(performance.now(), threads.hashCounts());
    const sampler = setInterval(sample, SAMPLE_MS);
    const stop = (): void => this.stopper.abort();
    this.startedAt = performance.now();
    sample();
    signal?.addEventListener('abort', stop);
    if (signal?.aborted || this.options.blocks === 0) stop();
    try {
      await source.run(
        { work: (job) => this.work(job), wait: (reason) => this.wait(reason), found: (block) => this.found(block) },
        this.stopper.signal,
      );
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

  snapshot(): MinerSnapshot {
    const threadHashrates = this.meter.rates();
    const now = this.stoppedAt ?? performance.now();
    return {
      state: this.state(),
      waitReason: this.waitReason,
      engine: engine().name,
      mode: this.lastMemory.mode,
      hasHugePages: this.lastMemory.hasHugePages,
      datasetProgress: this.memory.datasetProgress,
      height: this.lastJob?.height,
      difficulty: this.lastJob?.difficulty,
      hashrate: sum(threadHashrates),
      threadHashrates,
      hashes: sum(this.threads?.hashCounts() ?? []),
      seconds: (now - (this.startedAt ?? now)) / 1000,
      blocks: { ...this.blocks },
      earned: this.earned,
    };
  }

  private state(): MinerSnapshot['state'] {
    if (this.stoppedAt !== undefined) return 'stopped';
    if (this.waitReason !== undefined) return 'waiting';
    return this.hasMemoryFor(this.lastJob) ? 'mining' : 'preparing';
  }

  private hasMemoryFor(job: Job | undefined): boolean {
    return !!job && !!this.memory.ready && equalBytes(this.memory.ready.key, job.key);
  }

  private work(job: Job): void {
    if (this.waitReason !== undefined) this.options.logger.info(`The wait is over: mining at height ${job.height}.`);
    this.options.logger.debug(`New job at height ${job.height}, difficulty ${job.difficulty}.`);
    const isNewKey = !this.lastJob || !equalBytes(this.lastJob.key, job.key);
    this.waitReason = undefined;
    this.job = this.lastJob = job;
    if (isNewKey) this.memory.use(job.key).catch((error: unknown) => this.fail(error));
    this.assign();
  }

  private wait(reason: string | undefined): void {
    if (reason !== undefined && reason !== this.waitReason) this.options.logger.warn(`Waiting. ${reason}`);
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

  private assign(): void {
    // A core earns more by finishing the dataset than by hashing without it, so one thread hashes meanwhile.
    const busyThreads = this.memory.datasetProgress === undefined ? this.options.threads : 1;
    this.threads?.assign(this.memory.ready?.handle, this.hasMemoryFor(this.job) ? this.job : undefined, busyThreads);
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.stopper.abort();
  }
}
