// What strangers may take of the node: time on its main thread, and memory for answers that they have yet to read.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BoundedMap } from '../../support/bounded-map.js';
import { HttpError } from './http-error.js';

const MAX_SOURCES = 50_000;
export const WINDOW_MS = 60_000;
/** A source's time in a minute is this for each request that it is allowed. */
const WORK_MS_PER_REQUEST = 250;
const UNREAD_BYTES = { source: 32 * 1024 * 1024, all: 256 * 1024 * 1024 };

export class Load {
  private readonly work = new BoundedMap<string, { endsAt: number; spentMs: number }>(MAX_SOURCES);
  private readonly unread = new Map<string, number>();
  private allUnread = 0;
  private lastTurn: Promise<void> = Promise.resolve();

  constructor(private readonly requestsPerMinute: number) {}

  /** Calls start one to a turn of the event loop, so that peers and the operator are served between any two. */
  turn(): Promise<void> {
    return (this.lastTurn = this.lastTurn.then(() => nextTurn()));
  }

  /** Throws when the source has had its share. */
  check(source: string): void {
    const { endsAt = 0, spentMs = 0 } = this.work.get(source) ?? {};
    const retryAfterSeconds = Math.ceil((endsAt - performance.now()) / 1000);
    if (retryAfterSeconds > 0 && spentMs > this.requestsPerMinute * WORK_MS_PER_REQUEST) {
      throw new HttpError(429, "Your calls have had their share of this node's time.", { retryAfterSeconds });
    }
    if ((this.unread.get(source) ?? 0) > UNREAD_BYTES.source) {
      throw new HttpError(429, 'Read the answers that you have asked for first.', { retryAfterSeconds: 5 });
    }
    if (this.allUnread > UNREAD_BYTES.all) throw new HttpError(503, 'The node is busy.', { retryAfterSeconds: 5 });
  }

  charge(source: string, ms: number): void {
    const [window, now] = [this.work.get(source), performance.now()];
    if (window && window.endsAt > now) window.spentMs += ms;
    else this.work.set(source, { endsAt: now + WINDOW_MS, spentMs: ms });
  }

  /** Counts an answer as unread until the function that it returns is called. */
  hold(source: string, bytes: number): () => void {
    const add = (change: number): void => {
      const total = (this.unread.get(source) ?? 0) + change;
      if (total > 0) this.unread.set(source, total);
      else this.unread.delete(source);
      this.allUnread += change;
    };
    add(bytes);
    return () => add(-bytes);
  }
}
