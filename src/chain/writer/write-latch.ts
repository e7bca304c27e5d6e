// Says, in shared memory, whether the writer's thread may be inside a transaction. A thread that is stopped there never
// ends: lmdb-js waits, as the thread closes, for a lock that the thread itself holds, and the process cannot exit.
const [FREE, WRITING, BARRED] = [0, 1, 2];

export class WriteLatch {
  private readonly state: Int32Array;

  constructor(readonly memory: SharedArrayBuffer = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) {
    this.state = new Int32Array(memory);
  }

  get isWriting(): boolean {
    return Atomics.load(this.state, 0) === WRITING;
  }

  /** False once writes are barred. Otherwise the caller owes a `leave`. */
  enter(): boolean {
    return Atomics.compareExchange(this.state, 0, FREE, WRITING) === FREE;
  }

  leave(): void {
    Atomics.compareExchange(this.state, 0, WRITING, FREE);
    Atomics.notify(this.state, 0);
  }

  /** Blocks until the write under way has ended, and lets no other begin. */
  bar(): void {
    while (Atomics.compareExchange(this.state, 0, FREE, BARRED) === WRITING) Atomics.wait(this.state, 0, WRITING);
  }
}
