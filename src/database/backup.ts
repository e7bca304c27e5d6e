// Copies a database to a new file while another process may be writing to it.
import { randomBytes } from 'node:crypto';
import { readdir, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { CoinCyncError } from '../support/errors.js';
import { fileError, moveToFreeName, requireFreeName } from '../support/files.js';
import { acquireLock } from '../support/lock.js';
import { type CopyOptions, copyRecords, requireRoomForCopy } from './copy-records.js';
import { type DatabaseOptions, VersionedDatabase } from './database.js';
import { syncDirectoryOf } from './environment.js';

const DRAFT = /^\.[\da-f]{12}\.unfinished/;

export interface BackupOptions<Summary> extends CopyOptions {
  /** Reads the source in the very state that is copied. */
  describe?: ((source: VersionedDatabase) => Summary) | undefined;
}

export interface Backup<Summary> {
  bytes: number;
  records: number;
  summary: Summary | undefined;
}

/** With the files that LMDB keeps beside them. The caller owes the target's lock. */
async function removeDrafts(target: string): Promise<void> {
  const [directory, name] = [dirname(target), basename(target)];
  for (const other of await readdir(directory).catch(() => [])) {
    const isDraft = other.startsWith(name) && DRAFT.test(other.slice(name.length));
    if (isDraft) await rm(join(directory, other)).catch(() => undefined);
  }
}

async function writeCopy<Summary>(
  source: VersionedDatabase,
  { format, network }: DatabaseOptions,
  target: string,
  options: BackupOptions<Summary>,
): Promise<Backup<Summary>> {
  const { version, unfinished } = source.stage;
  if (unfinished) throw new CoinCyncError(`The ${format.what} is being upgraded. Back it up once that has ended.`);
  await requireRoomForCopy(source, dirname(target)).catch((error: Error) => {
    throw new CoinCyncError(`There is no room for the ${format.what} at ${target}. ${error.message}`);
  });
  // The copy keeps the source's version, so that it can be taken before an upgrade and serve the older program.
  const sameVersion = { ...format, migrations: format.migrations?.slice(0, version - 1) ?? [] };
  const path = `${target}.${randomBytes(6).toString('hex')}.unfinished`;
  const summary = options.describe?.(source);
  const records = await copyRecords(source, { path, format: sameVersion, network }, 'backing up', options);
  const { size: bytes } = await stat(path);
  await moveToFreeName(path, target);
  syncDirectoryOf(target);
  return { bytes, records, summary };
}

/**
 * The file at `target` is one commit of the database, with every record checked. It appears whole or not at all, and
 * never in place of another. A kill leaves a draft beside it, which the next backup to that name removes.
 */
export async function backupDatabase<Summary = never>(
  file: DatabaseOptions,
  target: string,
  options: BackupOptions<Summary> = {},
): Promise<Backup<Summary>> {
  requireFreeName(target);
  const source = new VersionedDatabase({ ...file, isReadOnly: true, isMigrating: true });
  try {
    await stat(dirname(target));
    const lock = await acquireLock(target, (holder) => `${target} is being written by ${holder}. Name another file.`);
    try {
      await removeDrafts(target);
      return await writeCopy(source, file, target, options);
    } finally {
      await removeDrafts(target);
      await lock.release();
    }
  } catch (error) {
    throw fileError('write', target, error);
  } finally {
    await source.close();
  }
}
