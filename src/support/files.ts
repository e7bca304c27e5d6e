import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { concatBytes } from './bytes.js';
import { codeOf, CoinCyncError, DamagedFileError, messageOf } from './errors.js';
import type { Logger } from './logger.js';
import { copyAccess, giveDirectoryTo, giveTo, type Owner, ownerAt } from './ownership.js';
import { openInput } from './standard-streams.js';
import { decodeText, formatCount } from './text.js';

const REPLACE_ATTEMPTS = 40;
const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or directory. Check the path.',
  EACCES: 'permission is denied. Check its owner and mode.',
  EPERM: 'permission is denied. Check its owner and mode.',
  EISDIR: 'it is a directory. Name a file.',
  ENOTDIR: 'a part of the path is a file. Check the path.',
  EEXIST: 'it already exists, and is left as it is. Choose another name.',
  ENOSPC: 'the disk is full. Free some space and try again.',
  EDQUOT: 'the disk quota is used up. Free some space and try again.',
  EFBIG: 'it would pass the limit on the size of a file. Raise that limit, or choose another disk.',
  EIO: 'the disk is full or failing. Check it, and try again.',
  EROFS: 'the file system is read-only. Choose a place that can be written.',
};

/** A system error as a message for the user, such as "Cannot read x: it is a directory". */
export function fileError(action: string, path: string, error: unknown): CoinCyncError {
  if (error instanceof CoinCyncError) return error;
  const cause = CAUSES[String(codeOf(error))] ?? messageOf(error);
  return new CoinCyncError(`Cannot ${action} ${path}: ${cause}`, { cause: error });
}

/** To fail before slow work. The write must still refuse to overwrite what appears meanwhile. */
export function requireFreeName(path: string): void {
  if (existsSync(path)) throw new CoinCyncError(`${path} already exists, and is left as it is. Name a new file.`);
}

/** Reads pipes too, so the limit is held while reading. */
export async function readLimitedFile(path: string, maxBytes: number): Promise<Uint8Array> {
  try {
    const tooLong = (): CoinCyncError =>
      new CoinCyncError(`${path} is over the limit of ${formatCount(maxBytes)} bytes.`);
    const input = await openInput(path);
    if (input.size > maxBytes) throw tooLong();
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of input.chunks) {
      length += chunk.length;
      if (length > maxBytes) throw tooLong();
      chunks.push(chunk);
    }
    return concatBytes(chunks);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  return decodeText(await readLimitedFile(path, maxBytes), path);
}

/** For a file that its owner can do without: if `load` finds it damaged, it is kept under another name. */
export async function orSetAside<T>(path: string, logger: Logger, load: () => T | Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    if (!(error instanceof DamagedFileError)) throw error;
    const aside = `${path}.damaged-${randomBytes(4).toString('hex')}`;
    await rename(path, aside).catch(() => Promise.reject(error));
    logger.warn(`${path} is damaged: ${error.finding}. It is kept as ${aside}, and a new one begins`, {
      event: 'file.set_aside',
      path,
      kept_as: aside,
    });
    return load();
  }
}

/**
 * Not `recursive`, which calls a full or a read-only disk a missing directory. Throws the system's error.
 * What root makes goes to `owner`, or else to the owner of the directory above.
 */
export async function makeDirectories(path: string, owner?: Owner): Promise<void> {
  if ((await stat(path).catch(() => undefined))?.isDirectory()) return;
  if (dirname(path) !== path && !existsSync(dirname(path))) await makeDirectories(dirname(path));
  const heir = owner ?? ownerAt(path);
  try {
    await mkdir(path, { mode: 0o700 });
    giveDirectoryTo(heir, path);
  } catch (error) {
    // Another process may have made it meanwhile.
    if (codeOf(error) !== 'EEXIST' || !(await stat(path)).isDirectory()) throw error;
  }
}

export async function makePrivateDirectory(path: string): Promise<void> {
  try {
    await makeDirectories(path);
  } catch (error) {
    throw fileError('create the directory', path, error);
  }
}

/** Some network disks cannot sync a directory, and the write has succeeded all the same. */
export function unlessUnsupported(error: unknown): void {
  if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
}

export async function syncDirectory(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const directory = await open(path);
  await directory
    .sync()
    .catch(unlessUnsupported)
    .finally(() => directory.close());
}

/** Windows refuses to replace a file while a reader or a virus scanner has it open. */
async function replace(from: string, to: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await rename(from, to);
    } catch (error) {
      const isBusy = process.platform === 'win32' && ['EPERM', 'EBUSY', 'EACCES'].includes(String(codeOf(error)));
      if (!isBusy || attempt === REPLACE_ATTEMPTS) throw error;
      await sleep(50);
    }
  }
}

/** A hard link fails if the name is taken. FAT has none: there, claim the name and then move over it. */
export async function moveToFreeName(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw error;
    await (await open(to, 'wx', 0o600)).close();
    await replace(from, to).catch(async (failure: unknown) => {
      await rm(to, { force: true });
      throw failure;
    });
  }
}

export interface WriteOptions {
  /** Whether a file of that name may be replaced. */
  overwrite: boolean;
  /** Of a new file: 0600 unless given. One that is replaced keeps its owner, group and mode: see `copyAccess`. */
  mode?: number;
  /** A part of a data directory, which root makes for that directory's owner. What root exports stays root's. */
  isUserData?: boolean;
}

/** Removes what a crash left of earlier writes of `path`. The caller owes a lock that keeps other writers away. */
export async function removeDrafts(path: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const [directory, name] = [dirname(target), basename(target)];
  for (const other of await readdir(directory).catch(() => [])) {
    const isDraft = other.startsWith(name) && /^\.[\da-f]{12}\.tmp$/.test(other.slice(name.length));
    if (isDraft) await rm(join(directory, other)).catch(() => undefined);
  }
}

/** After a crash at any moment, the file is whole: the old one or the new one. */
export async function writeFileAtomically(
  path: string,
  content: string | Uint8Array | AsyncIterable<string | Uint8Array>,
  { overwrite, mode = 0o600, isUserData = false }: WriteOptions,
): Promise<void> {
  // Replace what a symbolic link points to, not the link.
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    const replaced = overwrite ? await stat(target).catch(() => undefined) : undefined;
    if (replaced && !replaced.isFile() && !replaced.isDirectory())
      throw new CoinCyncError(`${path} is a device, a pipe or a socket, and is left as it is. Name a file.`);
    const file = await open(draft, 'wx', replaced ? 0o600 : mode);
    try {
      if (replaced) copyAccess(replaced, file.fd, mode);
      else if (isUserData) giveTo(ownerAt(target), file.fd);
      const parts = typeof content === 'string' || content instanceof Uint8Array ? [content] : content;
      for await (const part of parts) await file.writeFile(part);
      await file.sync();
    } finally {
      await file.close();
    }
    await (overwrite ? replace : moveToFreeName)(draft, target);
    await syncDirectory(dirname(target));
  } catch (error) {
    throw fileError('write', path, error);
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}
