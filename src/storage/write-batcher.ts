// Gathers writes into few commits. LMDB's own batching is not used: when the disk is full, it ends the process.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { VersionedDatabase } from '../database/database.js';

/** A commit holds the main thread, so the next waits this many times as long, up to `LONGEST_WAIT_MS`. */
const REST_FACTOR = 4;
const LONGEST_WAIT_MS = 250;

interface Waiting {
  change: () => void;
  resolve: () => void;
  reject: (error: unknown) => void;
}

export class WriteBatcher {
  private waiting: Waiting[] = [];
  private next: { at: number; canceller: AbortController } | undefined;
  private restedAt = 0;

  constructor(private readonly database: VersionedDatabase) {}

  /** Changes are made in order, and each resolves once it is on disk. One that nobody waits for is not `isUrgent`. */
  write(change: () => void, isUrgent: boolean): Promise<void> {
    const now = performance.now();
    const waitMs = isUrgent ? Math.min(this.restedAt - now, LONGEST_WAIT_MS) : LONGEST_WAIT_MS;
    const at = now + Math.max(0, waitMs);
    if (!this.next || at < this.next.at - 1) {
      this.next?.canceller.abort();
      const canceller = new AbortController();
      this.next = { at, canceller };
      const { signal } = canceller;
      (waitMs > 0 ? sleep(waitMs, undefined, { signal }) : nextTurn(undefined, { signal })).then(
        () => this.flush(),
        () => undefined,
      );
    }
    return new Promise((resolve, reject) => this.waiting.push({ change, resolve, reject }));
  }

  flush(): void {
    this.next?.canceller.abort();
    this.next = undefined;
    const batch = this.waiting.splice(0);
    if (batch.length === 0) return;
    const start = performance.now();
    try {
      this.database.commit(() => batch.forEach(({ change }) => change()));
      for (const { resolve } of batch) resolve();
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
    this.restedAt = performance.now() + REST_FACTOR * (performance.now() - start);
  }
}
