// Decides when the shell has been left alone for too long.
import type { Clock } from '../../../src/support/clock.js';

const CHECK_MS = 500;

/** It goes by the clock on the wall, since a timer does not count the time that a laptop sleeps. */
export class IdleLock {
  private readonly controller = new AbortController();
  private readonly timer = setInterval(() => this.check(), CHECK_MS).unref();
  private waitingSince: number | undefined;

  /** Aborts when it is time to lock. */
  readonly signal: AbortSignal = this.controller.signal;

  constructor(
    private readonly limitMs: number,
    private readonly clock: Clock,
  ) {}

  /** Only time spent waiting for the user counts: at the prompt, or at a command's question. */
  readonly setWaiting = (isWaiting: boolean): void => {
    this.waitingSince = isWaiting ? this.clock() : undefined;
  };

  /** A key that comes too late does not keep the wallet open. */
  readonly onKey = (): void => {
    this.check();
    if (this.waitingSince !== undefined) this.setWaiting(true);
  };

  lockNow(): void {
    this.controller.abort();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private check(): void {
    if (this.waitingSince !== undefined && this.clock() - this.waitingSince >= this.limitMs) this.lockNow();
  }
}
