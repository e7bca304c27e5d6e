// LMDB knows a reader by its process number: the reader locks that byte of the lock file, until it closes the database.
// Two containers can each have a process of one number, and the second can then read nothing.
import { closeSync, openSync, readdirSync, statSync } from 'node:fs';
import { CoinCyncError } from '../support/errors.js';
import { tryKernelLock } from '../support/kernel-lock.js';

/** A child of this process has another number, and would succeed. */
export class ProcessNumberTakenError extends CoinCyncError {
  constructor(path: string) {
    super(
      `${path} is open in another container, by a process with the same number as this one (${process.pid}), ` +
        'and the database cannot tell the two apart. Open it from a child process, or in that container.',
    );
  }
}

function isOpenHere(path: string): boolean {
  const { dev, ino } = statSync(path, { bigint: true });
  return readdirSync('/proc/self/fd').some((descriptor) => {
    const open = statSync(`/proc/self/fd/${descriptor}`, { bigint: true, throwIfNoEntry: false });
    return open?.dev === dev && open.ino === ino;
  });
}

function isTaken(lockPath: string): boolean {
  let descriptor: number;
  try {
    // The number is then ours already. Closing any descriptor of the file would also end LMDB's locks on it.
    if (isOpenHere(lockPath)) return false;
    descriptor = openSync(lockPath, 'r+');
  } catch {
    // Nobody has made the lock file, or this reader may not write it and will go without.
    return false;
  }
  try {
    return tryKernelLock(descriptor, { isShared: true, byte: process.pid }) === 'taken';
  } finally {
    closeSync(descriptor);
  }
}

/** The caller owes the gate, from here until its first read has claimed the number. */
export function requireFreeReaderNumber(path: string): void {
  if (process.platform === 'linux' && isTaken(`${path}-lock`)) throw new ProcessNumberTakenError(path);
}
