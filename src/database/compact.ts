// Gives a database's free pages back to the file system. An LMDB file never shrinks, so its records are copied to a new
// one, which then takes its name. A kill at any point leaves the old file or the new one, each of them whole.
import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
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
const BESIDE = ['-lock', '-gate', '-gate-lock', '.new', '.new-lock', '-gate.new', '-gate.new-lock'];

export interface CompactOptions {
  signal?: AbortSignal | undefined;
  /** Counts records. */
  onProgress?: ((done: number, total: number) => void) | undefined;
}

/** Beside the file itself, since a rename cannot cross from one disk to another, as a link can. */
const copyPathOf = (path: string): string => `${realpathSync(path)}-compacting`;

function removeAll(path: string, suffixes: readonly string[]): void {
  for (const suffix of suffixes) if (existsSync(path + suffix)) rmSync(path + suffix, { force: true });
}

/** What a killed compaction left. The caller owes the writer's lock. */
export function removeUnfinishedCopy(path: string): void {
  if (existsSync(path)) removeAll(copyPathOf(path), ['', ...BESIDE]);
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

async function fillCopy(source: VersionedDatabase, file: DatabaseOptions, options: CompactOptions): Promise<void> {
  const names = tablesAt(file.format, source.stage);
  const recordsIn = (database: VersionedDatabase): number =>
    names.reduce((sum, name) => sum + database.table(name).count, 0);
  const total = recordsIn(source);
  const copy = new VersionedDatabase(file);
  try {
    for (const name of names) {
      let after: Uint8Array | undefined;
      while ((after = copy.commit(() => copyBatch(source.table(name), copy.table(name), after)))) {
        options.onProgress?.(recordsIn(copy), total);
        await nextTurn();
        if (options.signal?.aborted) throw new CoinCyncError(`Stopped while compacting the ${file.format.what}.`);
      }
    }
    if (!equalBytes(copy.digests, source.digests)) throw source.damaged('a table has lost or gained a record');
  } finally {
    await copy.close();
  }
}

/**
 * If it throws, the file is as it was. Otherwise the caller owes `close`, and no write before that. It also owes a file
 * that has passed `verify`, and that nobody else writes to.
 */
export async function compactDatabase(
  source: VersionedDatabase,
  { path, format, network }: DatabaseOptions,
  options: CompactOptions = {},
): Promise<void> {
  const copyPath = copyPathOf(path);
  removeUnfinishedCopy(path);
  const [needed, free] = [source.usedBytes + SPARE_BYTES, await freeDiskBytes(dirname(copyPath))];
  if (free !== null && free < needed) {
    throw new CoinCyncError(`Its copy needs ${formatBytes(needed)}, and ${formatBytes(free)} is free.`);
  }
  try {
    await fillCopy(source, { path: copyPath, format, network }, options);
    removeAll(copyPath, BESIDE);
    source.replaceWith(copyPath);
  } finally {
    removeUnfinishedCopy(path);
  }
}

/** What a compaction would give back, at the least. */
export const freeBytesIn = (database: VersionedDatabase, path: string): number =>
  statSync(path).size - database.usedBytes;
