/** Runs asynchronous jobs one at a time, in the order given. */
export class SerialQueue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(job);
    this.last = result.catch(() => undefined);
    return result;
  }

  /** Resolves when the jobs given so far have ended, well or badly. */
  async drained(): Promise<void> {
    await this.last;
  }
}
