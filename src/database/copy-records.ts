// Fills a new database with the records of another, for a compaction or a backup.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { equalBytes } from '../support/bytes.js';
import { formatBytes, freeDiskBytes } from '../support/disk.js';
import { CoinCyncError } from '../support/errors.js';
import { type DatabaseOptions, VersionedDatabase } from './database.js';
import type { Table } from './table.js';
import { tablesAt } from './versions.js';

const BATCH = { records: 20_000, bytes: 16 * 2 ** 20 };
/** Left free beside the copy, for whatever else writes to that disk. */
const SPARE_BYTES = 2 ** 20;
/** What an open database has beside its file. */
export const BESIDE = ['-lock', '-gate', '-gate-lock', '.new', '.new-lock', '-gate.new', '-gate.new-lock'];

export interface CopyOptions {
  signal?: AbortSignal | undefined;
  /** Counts records. */
  onProgress?: ((done: number, total: number) => void) | undefined;
}

export async function requireRoomForCopy(source: VersionedDatabase, directory: string): Promise<void> {
  const [needed, free] = [source.usedBytes + SPARE_BYTES, await freeDiskBytes(directory)];
  if (free !== null && free < needed) {
    throw new CoinCyncError(`Its copy needs ${formatBytes(needed)}, and ${formatBytes(free)} is free.`);
  }
}

/** Returns the last key that it copied, or undefined if none was left. */
function copyBatch(from: Table, to: Table, after: Uint8Array | undefined): Uint8Array | undefined {
  let [last, bytes]: [Uint8Array | undefined, number] = [undefined, 0];
  for (const { key, value } of from.range({
    limit: BATCH.records,
    ...(after && { start: after, exclusiveStart: true }),
  })) {
    to.append((last = key), value);
    if ((bytes += value.length) >= BATCH.bytes) break;
  }
  return last;
}

/** Copies the source as it is at the call, whatever is committed to it later. Gives the number of records. */
export async function copyRecords(
  source: VersionedDatabase,
  file: DatabaseOptions,
  doing: string,
  options: CopyOptions,
): Promise<number> {
  const names = tablesAt(file.format, source.stage);
  const recordsIn = (database: VersionedDatabase): number =>
    names.reduce((sum, name) => sum + database.table(name).count, 0);
  const release = source.holdView();
  let copy: VersionedDatabase | undefined;
  try {
    // Before any pause, so that they are those of the view.
    const [digests, total] = [source.digests, recordsIn(source)];
    const to = (copy = new VersionedDatabase(file));
    for (const name of names) {
      let after: Uint8Array | undefined;
      while ((after = to.commit(() => copyBatch(source.table(name), to.table(name), after)))) {
        options.onProgress?.(recordsIn(to), total);
        await nextTurn();
        if (options.signal?.aborted) throw new CoinCyncError(`Stopped while ${doing} the ${file.format.what}.`);
      }
    }
    if (!equalBytes(to.digests, digests)) throw source.damaged('a table has lost or gained a record');
    return recordsIn(to);
  } finally {
    release();
    await copy?.close();
  }
}
