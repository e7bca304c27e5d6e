// Notices a wallet that has gone quiet. Its call is left to run, since a slow payment that is cut off would never be made.
import { Listeners } from '../support/listeners.js';

export class StallWatch {
  readonly onStall = new Listeners<void>();
  private overdue = 0;

  get isStalled(): boolean {
    return this.overdue > 0;
  }

  /** The wallet counts as stalled from when the call is that late, until it ends. */
  async watch<T>(call: Promise<T>, patienceMs: number): Promise<T> {
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      this.overdue++;
      this.onStall.emit();
    }, patienceMs);
    try {
      return await call;
    } finally {
      clearTimeout(timer);
      this.overdue -= Number(isLate);
    }
  }

  /** The outcome of `work`, or that of `instead` as soon as the wallet is stalled. */
  async unlessStalled<T>(work: Promise<T>, instead: () => T): Promise<T> {
    let forget = (): void => undefined;
    const stall = new Promise<void>((resolve) => (this.isStalled ? resolve() : (forget = this.onStall.add(resolve))));
    return Promise.race([work, stall.then(instead)]).finally(forget);
  }
}
