// A program that opens many chains in turn, as a test suite does, spends much of its time on starting their threads and
// compiling their code again. It can have them handed on instead. An idle thread keeps no process alive.
import { WorkerPool } from './worker-pool.js';

type TaskTable = Record<string, (task: never) => unknown>;

/** Of each kind. */
const MAX_SPARES = 4;

let isHandingOn = false;

/** Off at first, so that closing ends every thread. Turning it off leaves the spares idle until it is on again. */
export function handThreadsOn(isOn: boolean): void {
  isHandingOn = isOn;
}

export class Spares<T> {
  private readonly idle: T[] = [];

  get hasRoom(): boolean {
    return isHandingOn && this.idle.length < MAX_SPARES;
  }

  take(): T | undefined {
    return isHandingOn ? this.idle.pop() : undefined;
  }

  /** False if the caller must end it after all. */
  keep(spare: T): boolean {
    return this.hasRoom && this.idle.push(spare) > 0;
  }
}

const sparePools = new Map<string, Spares<WorkerPool<TaskTable>>>();

/** A `WorkerPool` whose threads can serve another owner afterwards. No result may depend on an earlier task. */
export class ReusablePool<Tasks extends TaskTable> {
  private readonly own: WorkerPool<Tasks>;
  private readonly spares: Spares<WorkerPool<Tasks>>;
  private inUse: WorkerPool<Tasks> | undefined;
  private openTasks = 0;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly module: string,
    readonly count: number,
    private readonly idleMs?: number,
  ) {
    this.own = this.newPool();
    const kind = `${module} ${count} ${idleMs}`;
    if (!sparePools.has(kind)) sparePools.set(kind, new Spares());
    this.spares = sparePools.get(kind) as Spares<WorkerPool<Tasks>>;
  }

  async run<Name extends keyof Tasks & string>(
    name: Name,
    task: Parameters<Tasks[Name]>[0],
  ): Promise<ReturnType<Tasks[Name]>> {
    this.openTasks++;
    try {
      return await (this.inUse ??= this.spares.take() ?? this.own).run(name, task);
    } finally {
      this.openTasks--;
    }
  }

  /** Fails every open task, and every later one. */
  close(): Promise<void> {
    if (this.closing) return this.closing;
    if (this.inUse && this.openTasks === 0 && this.spares.keep(this.inUse)) this.inUse = this.newPool();
    return (this.closing = (this.inUse ??= this.own).close());
  }

  private newPool(): WorkerPool<Tasks> {
    return new WorkerPool(this.module, this.count, this.idleMs);
  }
}
