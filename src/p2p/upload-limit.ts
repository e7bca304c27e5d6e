// Paces what a node serves of its chain. No transaction is charged or held, so the pace tells a peer nothing of ours.
import { setTimeout as sleep } from 'node:timers/promises';
import { SerialQueue } from '../support/serial-queue.js';

/** What was sent beyond this much time's allowance is forgiven, so that one rush does not slow the next hour. */
const LONGEST_DEBT_MS = 300_000;
/** For the answer that was let go to be made and charged, before the next is considered. */
const SETTLE_MS = 5;

const pause = (ms: number): Promise<void> => sleep(ms, undefined, { ref: false });

export class UploadLimit {
  /** Answers that wait now. */
  waiting = 0;
  /** Answers that went over the limit, since their peer would not have waited much longer. */
  overruns = 0;
  private readonly turns = new SerialQueue();
  /** When all that has been sent is paid for. */
  private paidAt = 0;

  constructor(readonly bytesPerSecond: number) {}

  /** How large an answer should be now: a second's allowance, shared with those that wait. */
  get share(): number {
    return this.paidAt > performance.now() ? 0 : this.bytesPerSecond / (1 + this.waiting);
  }

  charge(bytes: number): void {
    const now = performance.now();
    this.paidAt = Math.min(Math.max(this.paidAt, now) + (1000 * bytes) / this.bytesPerSecond, now + LONGEST_DEBT_MS);
  }

  /** Resolves, first come first served, when the limit allows another answer, and after `longestMs` at the latest. */
  async turn(longestMs: number): Promise<void> {
    const deadline = performance.now() + longestMs;
    const left = (): number => Math.min(this.paidAt, deadline) - performance.now();
    let timer: NodeJS.Timeout | undefined;
    this.waiting++;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, longestMs).unref();
      void this.turns.run(async () => {
        while (left() > 0) await pause(left());
        resolve();
        if (performance.now() < deadline) await pause(SETTLE_MS);
      });
    });
    clearTimeout(timer);
    this.waiting--;
    if (this.paidAt > performance.now()) this.overruns++;
  }
}
