// Gives a database's free pages back to the file system. An LMDB file never shrinks, so its records are copied to a new
// one, which then takes its name. A kill at any point leaves the old file or the new one, each of them whole.
import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { BESIDE, type CopyOptions, copyRecords, requireRoomForCopy } from './copy-records.js';
import type { DatabaseOptions, VersionedDatabase } from './database.js';

/** Beside the file itself, since a rename cannot cross from one disk to another, as a link can. */
const copyPathOf = (path: string): string => `${realpathSync(path)}-compacting`;

function removeAll(path: string, suffixes: readonly string[]): void {
  for (const suffix of suffixes) if (existsSync(path + suffix)) rmSync(path + suffix, { force: true });
}

/** What a killed compaction left. The caller owes the writer's lock. */
export function removeUnfinishedCopy(path: string): void {
  if (existsSync(path)) removeAll(copyPathOf(path), ['', ...BESIDE]);
}

/**
 * If it throws, the file is as it was. Otherwise the caller owes `close`, and no write before that. It also owes a file
 * that has passed `verify`, and that nobody else writes to.
 */
export async function compactDatabase(
  source: VersionedDatabase,
  { path, format, network }: DatabaseOptions,
  options: CopyOptions = {},
): Promise<void> {
  const copyPath = copyPathOf(path);
  removeUnfinishedCopy(path);
  await requireRoomForCopy(source, dirname(copyPath));
  try {
    await copyRecords(source, { path: copyPath, format, network }, 'compacting', options);
    removeAll(copyPath, BESIDE);
    source.replaceWith(copyPath);
  } finally {
    removeUnfinishedCopy(path);
  }
}

/** What a compaction would give back, at the least. */
export const freeBytesIn = (database: VersionedDatabase, path: string): number =>
  statSync(path).size - database.usedBytes;
