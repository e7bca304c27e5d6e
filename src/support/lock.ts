// One writer for a file. The lock is the kernel's, on `<path>.lock/held`. docs/locks.md has the whole scheme.
import { randomInt } from 'node:crypto';
import { closeSync, constants, fstatSync, openSync, rmdirSync, statSync, unlinkSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, CoinCyncError } from './errors.js';
import { fileError, makeDirectories } from './files.js';
import { hasLockLibrary, tryKernelLock } from './kernel-lock.js';
import { fileTicket, holderOf, type LockHolder, mayBeMistaken, seemsRunning, ticketsIn } from './lock-tickets.js';
import { createFileFor, type Owner, ownerAt } from './ownership.js';

const ATTEMPTS = 5;
const HELD = 'held';
/** A holder that is leaving removes the directory, and root gives away what it makes only a moment later. */
const PASSING_CODES: unknown[] = ['ENOENT', 'EACCES', 'EPERM'];

export interface Lock {
  release: () => Promise<void>;
}

interface Conflict {
  /** Undefined while the holder has no ticket. */
  holder: LockHolder | undefined;
  mayBeStale: boolean;
}

let hasWarned = false;

function warnOfWeakLock(path: string): void {
  if (hasWarned) return;
  hasWarned = true;
  process.emitWarning(
    `There are no kernel locks for ${path} on this system or disk, so its lock goes by process number. ` +
      'Do not use it from two containers at once.',
  );
}

/** What stays behind does no harm: the next holder clears it. */
function tidy(remove: (path: string) => void, path: string): void {
  try {
    remove(path);
  } catch {
    // It is gone already, or another contender is using it.
  }
}

const resolved = (path: string): Promise<string> => realpath(path).catch(() => path);

/** Gives the way to unlock, if it locked. */
function lockInKernel(path: string, owner: Owner | undefined): (() => void) | 'taken' | 'unsupported' {
  if (!hasLockLibrary()) return 'unsupported';
  try {
    createFileFor(owner, path);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  const descriptor = openSync(path, constants.O_RDWR | constants.O_NOFOLLOW);
  let isHeld = false;
  try {
    const outcome = tryKernelLock(descriptor);
    if (outcome !== 'locked') return outcome;
    // A holder removes the file before it unlocks, and a lock on a removed file keeps nobody out.
    isHeld = statSync(path, { bigint: true }).ino === fstatSync(descriptor, { bigint: true }).ino;
    if (!isHeld) return 'taken';
    return () => {
      tidy(unlinkSync, path);
      closeSync(descriptor);
    };
  } finally {
    if (!isHeld) closeSync(descriptor);
  }
}

function holderOfKernelLock(directory: string): LockHolder | undefined {
  const ticket = ticketsIn(directory).find(({ hasKernelLock }) => hasKernelLock);
  return ticket && holderOf(ticket);
}

function contend(path: string, directory: string, owner: Owner | undefined): Lock | Conflict {
  const unlock = lockInKernel(join(directory, HELD), owner);
  if (unlock === 'taken') return { holder: holderOfKernelLock(directory), mayBeStale: false };
  const hasKernelLock = unlock !== 'unsupported';
  let own: string | undefined;
  let hasLeft = false;
  const leave = (): void => {
    if (hasLeft) return;
    hasLeft = true;
    if (own) tidy(unlinkSync, own);
    if (hasKernelLock) unlock();
    tidy(rmdirSync, directory);
  };
  try {
    own = fileTicket(directory, owner, hasKernelLock);
    for (const ticket of ticketsIn(directory)) {
      if (ticket.path === own) continue;
      const isVoid = (hasKernelLock && ticket.hasKernelLock) || !seemsRunning(ticket);
      if (!isVoid) {
        leave();
        return { holder: holderOf(ticket), mayBeStale: mayBeMistaken(ticket) };
      }
      tidy(unlinkSync, ticket.path);
    }
  } catch (error) {
    leave();
    throw error;
  }
  if (!hasKernelLock) warnOfWeakLock(path);
  return { release: () => Promise.resolve(leave()) };
}

/** Such as `"coincync wallet serve" (process 12)`. */
export function describeHolder(holder: LockHolder | undefined): string {
  if (!holder) return 'another process';
  const where = `process ${holder.pid}${holder.isElsewhere ? ' of another container or of the host' : ''}`;
  return holder.command ? `"coincync ${holder.command}" (${where})` : where;
}

/**
 * Locks `path` against other processes of this machine, in any container. A lock ends with its process, however that
 * ends. `describeConflict` is given the words of `describeHolder`.
 */
export async function acquireLock(path: string, describeConflict: (holder: string) => string): Promise<Lock> {
  const target = await resolved(path);
  const directory = `${target}.lock`;
  for (let attempt = 1; ; attempt++) {
    try {
      const owner = ownerAt(target);
      await makeDirectories(directory, owner);
      const outcome = contend(path, directory, owner);
      if ('release' in outcome) return outcome;
      if (attempt >= ATTEMPTS) {
        const hint = outcome.mayBeStale ? ` If that process is not CoinCync, remove ${directory}.` : '';
        throw new CoinCyncError(describeConflict(describeHolder(outcome.holder)) + hint);
      }
    } catch (error) {
      if (attempt >= ATTEMPTS || !PASSING_CODES.includes(codeOf(error)))
        throw fileError(`lock ${path} with`, directory, error);
    }
    await sleep(randomInt(10, 60));
  }
}
