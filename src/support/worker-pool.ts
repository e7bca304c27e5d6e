import { Piscina } from 'piscina';
import { CoinCyncError, messageOf } from './errors.js';
import { compiledModulePath } from './package-files.js';

const MAX_THREADS = 1024;
const ATTEMPTS = 3;
const IDLE_THREAD_MS = 30_000;

type TaskTable = Record<string, (task: never) => unknown>;

/** Threads that run the exported functions of a module. They start on demand, and when idle keep no process alive. */
export class WorkerPool<Tasks extends TaskTable> {
  private pool: Piscina | undefined;
  private isClosed = false;

  /** `module` is a path under src/, such as `chain/proof-worker`. */
  constructor(
    private readonly module: string,
    readonly count: number,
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
        failure = error;
      }
    }
    throw new CoinCyncError(`A worker thread failed: ${messageOf(failure)}`, { cause: failure });
  }

  /** Resolves when every thread has ended. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.pool?.destroy();
  }

  private start(): Piscina {
    const pool = new Piscina({
      filename: compiledModulePath(this.module),
      minThreads: 0,
      maxThreads: this.count,
      idleTimeout: IDLE_THREAD_MS,
      recordTiming: false,
    });
    // Only the death of a thread without a task is reported here. Nothing is lost, and the next task starts another.
    pool.on('error', () => undefined);
    return pool;
  }
}
