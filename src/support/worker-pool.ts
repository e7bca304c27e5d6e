import { createRequire } from 'node:module';
import type { Piscina } from 'piscina';
import { CoinCyncError, messageOf } from './errors.js';
import { threadFile } from './start-thread.js';

const MAX_THREADS = 1024;
const ATTEMPTS = 3;
const IDLE_THREAD_MS = 30_000;

type TaskTable = Record<string, (task: never) => unknown>;

/** Threads that run the exported functions of a module. They start on demand, and when idle keep no process alive. */
export class WorkerPool<Tasks extends TaskTable> {
  private pool: Piscina | undefined;
  /** Settles when the threads of abandoned pools have ended. */
  private abandoned: Promise<unknown> = Promise.resolve();
  private startFailure: unknown;
  private isClosed = false;

  /** `module` is a path under src/, such as `chain/proof-worker`. */
  constructor(
    private readonly module: string,
    readonly count: number,
    private readonly idleMs: number = IDLE_THREAD_MS,
  ) {
    if (!Number.isInteger(count) || count < 1 || count > MAX_THREADS) {
      throw new CoinCyncError(`The number of threads must be a whole number from 1 to ${MAX_THREADS}, not ${count}.`);
    }
  }

  /** A task that fails, as when its thread dies, is tried again. */
  async run<Name extends keyof Tasks & string>(
    name: Name,
    task: Parameters<Tasks[Name]>[0],
  ): Promise<ReturnType<Tasks[Name]>> {
    let failure: unknown = 'it was stopped';
    for (let attempt = 0; attempt < ATTEMPTS && !this.isClosed; attempt++) {
      try {
        return (await (this.pool ??= this.start()).run(task, { name })) as ReturnType<Tasks[Name]>;
      } catch (error) {
        failure = this.startFailure ?? error;
        await this.abandoned;
      }
    }
    throw new CoinCyncError(`A worker thread failed: ${messageOf(failure)}`, { cause: failure });
  }

  /** Resolves when every thread has ended. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.abandon();
    await this.abandoned;
  }

  /** Fails every open task. */
  private abandon(): void {
    this.abandoned = Promise.all([this.abandoned, this.pool?.destroy()]);
    this.pool = undefined;
  }

  private start(): Piscina {
    // Most commands start no thread, and need not load it.
    const library = createRequire(import.meta.url)('piscina') as { Piscina: typeof Piscina };
    const pool = new library.Piscina({
      filename: threadFile(this.module),
      minThreads: 0,
      maxThreads: this.count,
      idleTimeout: this.idleMs,
      recordTiming: false,
      // An idle thread must run its event loop, or it never collects the shared memory that it has seen.
      atomics: 'disabled',
    });
    // Only a thread without a task reports its failure here.
    pool.on('error', (error: unknown) => (this.startFailure = error));
    pool.on('workerCreate', () => (this.startFailure = undefined));
    // Piscina does not replace a thread that dies while it starts, so the tasks queued for it would wait for ever.
    pool.on('workerDestroy', () =>
      setImmediate(() => {
        if (this.pool === pool && pool.queueSize > 0 && pool.threads.length === 0) this.abandon();
      }),
    );
    return pool;
  }
}
