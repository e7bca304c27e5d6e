import type { Timers } from '../src/p2p/transactions/timers.js';

interface Pending {
  at: number;
  action: (() => void) | undefined;
}

/** Time that passes only when it is told to. */
export class SimulatedTimers implements Timers {
  private time = 0;
  /** Latest first. */
  private readonly pending: Pending[] = [];

  readonly now = (): number => this.time;

  readonly after = (ms: number, action: () => void): (() => void) => {
    const timer: Pending = { at: this.time + ms, action };
    let [low, high] = [0, this.pending.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.pending[middle].at > timer.at) low = middle + 1;
      else high = middle;
    }
    this.pending.splice(low, 0, timer);
    return () => (timer.action = undefined);
  };

  get isIdle(): boolean {
    return this.pending.every(({ action }) => !action);
  }

  /** Runs the next timer. False if there is none. */
  step(): boolean {
    const timer = this.pending.pop();
    if (!timer) return false;
    this.time = timer.at;
    timer.action?.();
    return true;
  }

  advance(ms: number): void {
    const end = this.time + ms;
    while ((this.pending.at(-1)?.at ?? Infinity) <= end) this.step();
    this.time = end;
  }
}
