import { pinThread, threadMilliseconds } from '../../randomx/placement.js';
import type { Seat } from './thread-plan.js';

const WINDOW_MS = 500;
const LEAST_SHARE = 0.75;
const FIRST_LEAVE_MS = 15_000;
const LONGEST_LEAVE_MS = 240_000;

export interface PinSystem {
  pinThread: (cpus: readonly number[]) => boolean;
  threadMilliseconds: () => number;
}

/**
 * Keeps the calling thread on its processor while it has that to itself. A pinned thread cannot be moved to an idle
 * processor, so two miners that chose the same one would halve each other. It then lets go, and tries again later.
 */
export class Pin {
  private isPinned: boolean;
  private leaveMs = FIRST_LEAVE_MS;
  /** Time spent at work since the last decision, and how much of it the thread had a processor for. */
  private workedMs = 0;
  private ranMs = 0;

  constructor(
    private readonly seat: Seat,
    private readonly system: PinSystem = { pinThread, threadMilliseconds },
  ) {
    this.isPinned = system.pinThread([seat.cpu]);
  }

  /** Does work that never waits, so that any time off the processor was another program's. */
  during<Result>(work: () => Result): Result {
    const [startedAt, ranBefore] = [performance.now(), this.system.threadMilliseconds()];
    const result = work();
    this.workedMs += performance.now() - startedAt;
    this.ranMs += this.system.threadMilliseconds() - ranBefore;
    if (this.workedMs >= (this.isPinned ? WINDOW_MS : this.leaveMs)) this.decide();
    return result;
  }

  private decide(): void {
    if (!this.isPinned) {
      this.isPinned = this.system.pinThread([this.seat.cpu]);
      this.leaveMs = Math.min(2 * this.leaveMs, LONGEST_LEAVE_MS);
    } else if (this.ranMs < LEAST_SHARE * this.workedMs) {
      this.system.pinThread(this.seat.nearby);
      this.isPinned = false;
    } else {
      this.leaveMs = FIRST_LEAVE_MS;
    }
    this.workedMs = this.ranMs = 0;
  }
}
