// Opens and creates LMDB's files, so that a full disk or a crash leaves no half-made one and raises no signal.
import { randomBytes } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { open, type RootDatabase } from 'lmdb';
import { codeOf } from '../support/errors.js';
import { unlessUnsupported } from '../support/files.js';
import { createFileFor, giveDirectoryTo, type Owner, ownerAt } from '../support/ownership.js';
import type { RawTable } from './table.js';

export type Root = RootDatabase<Uint8Array, Uint8Array>;

const BYTES = { encoding: 'binary', keyEncoding: 'binary' } as const;
const MAX_TABLES = 16;
/** No less than LMDB wants for its 126 readers. */
const LOCK_FILE_BYTES = 16_384;
/** Two meta pages of the largest size. */
const HEADER_BYTES = 131_072;

const rootsOfThread: Root[] = [];

const removeQuietly = (...paths: string[]): void => {
  for (const path of paths) if (existsSync(path)) rmSync(path, { force: true });
};

function makeParents(path: string): void {
  const directory = dirname(path);
  if (existsSync(directory) || directory === path) return;
  makeParents(directory);
  const owner = ownerAt(directory);
  if (mkdirSync(directory, { recursive: true, mode: 0o700 })) giveDirectoryTo(owner, directory);
}

/** LMDB makes its lock file sparse and maps it, which on a full disk is a SIGBUS. This one has its space. */
function makeLockFile(path: string, owner: Owner | undefined): void {
  if (existsSync(path)) return;
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    createFileFor(owner, draft, new Uint8Array(LOCK_FILE_BYTES));
    try {
      linkSync(draft, path);
    } catch {
      // Another process was first, or the file system has no links and LMDB makes its own.
    }
  } finally {
    removeQuietly(draft);
  }
}

export const isWriteRefused = (error: unknown): boolean => ['EROFS', 'EACCES'].includes(String(codeOf(error)));

/** What would make LMDB's own open fail is found first, since the library does not survive that. */
export function openRoot(path: string, isReadOnly: boolean): Root {
  const lockPath = `${path}-lock`;
  try {
    makeLockFile(lockPath, ownerAt(path));
    for (const file of isReadOnly ? [lockPath] : [lockPath, path])
      if (existsSync(file)) accessSync(file, constants.R_OK | constants.W_OK);
  } catch (error) {
    // A reader that may not write the lock file goes without one.
    if (!isReadOnly || !isWriteRefused(error)) throw error;
  }
  // Without `overlappingSync`, a commit is on disk before it returns.
  const options = { ...BYTES, noSubdir: true, overlappingSync: false, maxDbs: MAX_TABLES, permissionsMode: 0o600 };
  const root: Root = open({ path, readOnly: isReadOnly, ...options });
  if (!isMainThread) rootsOfThread.push(root);
  return root;
}

/** The part of lmdb-js's own environment that its types leave out. */
interface Environment {
  writeTxn?: object | null;
  abortTxn: () => void;
}

/** For a worker thread that exits in the middle of a commit. It would otherwise keep the write lock for ever. */
export function abandonTransactions(): void {
  for (const root of rootsOfThread.splice(0).reverse()) {
    const { env } = root as unknown as { env: Environment };
    if (env.writeTxn) env.abortTxn();
  }
}

export const openTable = (root: Root, name: string): RawTable => root.openDB<Uint8Array, Uint8Array>(name, BYTES);

/** Makes a rename last through a loss of power. */
export function syncDirectoryOf(path: string): void {
  if (process.platform === 'win32') return;
  const directory = openSync(dirname(path), 'r');
  try {
    fsyncSync(directory);
  } catch (error) {
    unlessUnsupported(error);
  } finally {
    closeSync(directory);
  }
}

/** The file takes its name only when `fill` is on disk, so an empty one is always damage. The caller owes its lock. */
export function createDatabase(path: string, fill: (root: Root) => void): void {
  const draft = `${path}.new`;
  try {
    makeParents(path);
    const owner = ownerAt(path);
    removeQuietly(draft, `${draft}-lock`);
    makeLockFile(`${draft}-lock`, owner);
    // Shows that there is room for what LMDB writes as it opens.
    createFileFor(owner, draft, new Uint8Array(HEADER_BYTES));
    rmSync(draft);
    // LMDB fills an empty file as it would a new one.
    createFileFor(owner, draft);
    const root = openRoot(draft, false);
    try {
      root.transactionSync(() => fill(root));
    } finally {
      void root.close();
    }
    renameSync(draft, path);
    syncDirectoryOf(path);
  } finally {
    removeQuietly(draft, `${draft}-lock`);
  }
}
