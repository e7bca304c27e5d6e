// A service's watch over its database: it hears of the first failure, and looks for damage that no read has met.
import { setTimeout as sleep } from 'node:timers/promises';
import type { VersionedDatabase } from './database.js';
import type { CoinCyncError } from '../support/errors.js';

export interface CheckSchedule {
  firstMs: number;
  everyMs: number;
  /** After a check that could not finish. */
  retryMs: number;
}

const SCHEDULE: CheckSchedule = { firstMs: 60_000, everyMs: 86_400_000, retryMs: 1_800_000 };
/** A fifth of one core. */
const PACE = { restMs: 20, maxGrowth: 128 * 2 ** 20 };

async function keepChecking(database: VersionedDatabase, schedule: CheckSchedule, signal: AbortSignal): Promise<void> {
  for (let waitMs = schedule.firstMs; ;) {
    await sleep(waitMs, undefined, { signal, ref: false }).catch(() => undefined);
    if (signal.aborted) return;
    // A finding is told through `onFailure`.
    const isDone = await database.verify({ ...PACE, signal }).catch(() => false);
    waitMs = isDone ? schedule.everyMs : schedule.retryMs;
  }
}

/** `onFailure` is called at most once. Returns what ends the watch, which the caller owes before it closes the file. */
export function watchDatabase(
  database: VersionedDatabase,
  onFailure: (error: CoinCyncError) => void,
  schedule: CheckSchedule = SCHEDULE,
): () => Promise<void> {
  const stopper = new AbortController();
  const stopListening = database.onFailure.add((error) => {
    stopListening();
    onFailure(error);
  });
  const checking = keepChecking(database, schedule, stopper.signal);
  return () => {
    stopListening();
    stopper.abort();
    return checking;
  };
}
