import type { Worker } from 'node:worker_threads';
import type { MemoryHandle } from '../../randomx/engine.js';
import { BoundedMap } from '../../support/bounded-map.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { startThread } from '../../support/start-thread.js';
import { type Random, randomBelow } from '../../support/random.js';
import type { Order, Report, Search, Setup } from './hash-worker.js';
import type { Seat } from '../hardware/thread-plan.js';
import type { Job } from '../job.js';

/** A thread may report on a job just after it was replaced. */
const REMEMBERED_JOBS = 4;
const MAX_DEATHS_WITHOUT_A_HASH = 3;

export interface HashThreadsOptions {
  count: number;
  /** Each thread is pinned to the one of its number. Those beyond the list are left to the system. */
  seats?: readonly Seat[] | undefined;
  isLowPriority?: boolean | undefined;
  random: Random;
  logger: Logger;
  /** Called when a thread keeps dying. */
  onFailure: (error: Error) => void;
  /** Called by each thread that finds no nonce of the job left to try. */
  onExhausted?: (job: Job | undefined) => void;
}

/** A place for one thread, which outlasts the workers that fill it. */
interface Slot {
  worker: Worker | undefined;
  hashCount: BigUint64Array;
  obeyedSerial: number;
  deathsWithoutAHash: number;
}

/** The threads that hash. One that dies is replaced, and takes up the order of the moment. */
export class HashThreads {
  private readonly slots: Slot[] = [];
  private readonly jobs = new BoundedMap<number, Job>(REMEMBERED_JOBS);
  private order: Order = { serial: 0, memory: undefined, search: undefined };
  private busyThreads = 0;
  private latest: { job: Job; search: Search } | undefined;
  private waiters: { serial: number; resolve: () => void }[] = [];
  private isClosed = false;

  constructor(private readonly options: HashThreadsOptions) {
    this.growTo(options.count);
  }

  /** There is no shrinking: a thread that is not wanted rests, and keeps its count. */
  growTo(count: number): void {
    while (this.slots.length < count && !this.isClosed) {
      const hashCount = new BigUint64Array(new SharedArrayBuffer(8));
      const slot: Slot = { worker: undefined, hashCount, obeyedSerial: 0, deathsWithoutAHash: 0 };
      this.slots.push(slot);
      this.start(slot);
    }
  }

  /** Sets the first `busyThreads` to the job, and rests the others. The memory must be of the job's key. */
  assign(memory: MemoryHandle | undefined, job: Job | undefined, busyThreads = this.slots.length): void {
    this.order = { serial: this.order.serial + 1, memory, search: job && this.searchFor(job) };
    this.busyThreads = busyThreads;
    for (const slot of this.slots) this.send(slot);
  }

  /** Resolves when every thread has taken up the last assignment, and so has let go of any other memory. */
  settled(): Promise<void> {
    return new Promise((resolve) => {
      this.waiters.push({ serial: this.order.serial, resolve });
      this.wakeWaiters();
    });
  }

  /** Hashes so far, for each thread. */
  hashCounts(): number[] {
    return this.slots.map(({ hashCount }) => Number(Atomics.load(hashCount, 0)));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.slots.map(async ({ worker }) => worker?.terminate()));
  }

  private searchFor(job: Job): Search {
    if (this.latest?.job === job) return this.latest.search;
    const count = job.nonceTop === undefined ? 2 ** 32 : 2 ** 24;
    // A count from zero would publish, in every block found, how many hashes this miner makes.
    const start = randomBelow(this.options.random, count);
    const search: Search = {
      id: (this.latest?.search.id ?? 0) + 1,
      // Copies, since posting a view would clone the whole buffer under it.
      input: Uint8Array.from(job.input),
      target: Uint8Array.from(job.target),
      endsWhenSolved: job.endsWhenSolved,
      nonces: { lowest: (job.nonceTop ?? 0) * count, count, start },
      taken: new BigUint64Array(new SharedArrayBuffer(8)),
    };
    this.jobs.set(search.id, job);
    this.latest = { job, search };
    return search;
  }

  private send(slot: Slot): void {
    const isBusy = this.slots.indexOf(slot) < this.busyThreads;
    slot.worker?.postMessage(isBusy ? this.order : { ...this.order, search: undefined });
  }

  private start(slot: Slot): void {
    const hashesAtStart = Atomics.load(slot.hashCount, 0);
    let cause = 'it was ended';
    const workerData: Setup = {
      hashCount: slot.hashCount,
      isLowPriority: this.options.isLowPriority ?? false,
      seat: this.options.seats?.[this.slots.indexOf(slot)],
    };
    slot.worker = startThread('mining/miner/hash-worker', { workerData })
      .on('message', (report: Report) => this.receive(slot, report))
      .on('error', (error) => (cause = messageOf(error)))
      .on('exit', () => {
        slot.worker = undefined;
        if (Atomics.load(slot.hashCount, 0) > hashesAtStart) slot.deathsWithoutAHash = 0;
        if (!this.isClosed) this.replace(slot, cause);
        this.wakeWaiters();
      });
    this.send(slot);
  }

  private replace(slot: Slot, cause: string): void {
    if (++slot.deathsWithoutAHash > MAX_DEATHS_WITHOUT_A_HASH) {
      return this.options.onFailure(new CoinCyncError(`A mining thread keeps failing: ${cause}`));
    }
    this.options.logger.warn(`A mining thread stopped (${cause}). Starting another.`, {
      event: 'miner.thread_replaced',
    });
    this.start(slot);
  }

  private receive(slot: Slot, report: Report): void {
    if (report.kind === 'solved') return this.jobs.get(report.searchId)?.submit(report.solution);
    if (report.kind === 'exhausted') return this.options.onExhausted?.(this.jobs.get(report.searchId));
    slot.obeyedSerial = report.serial;
    this.wakeWaiters();
  }

  private wakeWaiters(): void {
    const obeyed = Math.min(...this.slots.map(({ worker, obeyedSerial }) => (worker ? obeyedSerial : Infinity)));
    for (const { serial, resolve } of this.waiters) if (serial <= obeyed) resolve();
    this.waiters = this.waiters.filter(({ serial }) => serial > obeyed);
  }
}
