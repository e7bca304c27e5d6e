// Locks that the kernel ties to an open file, so that they hold across containers and end when the file is closed.
import { createRequire } from 'node:module';
import { codeOf } from './errors.js';

/** `unsupported`: the library has no binary for this system, or the file system has no locks. */
export type LockOutcome = 'locked' | 'taken' | 'unsupported';

export interface LockRequest {
  isShared?: boolean;
  /** One byte to lock, on Linux. The whole file unless given. */
  byte?: number;
}

/** Windows and some network disks report a taken lock as an error. */
const TAKEN_CODES: unknown[] = ['EBUSY', 'EACCES'];

/** Its version is pinned: from 1.6.0 its binaries need Node-API 10, and crash Node 20 as they load. */
interface Library {
  tryLock: (descriptor: number, offset: number, length: number, options: { shared: boolean }) => boolean;
}

let library: Library | null | undefined;

function load(): Library | null {
  try {
    return createRequire(import.meta.url)('fs-native-extensions') as Library;
  } catch {
    return null;
  }
}

export function hasLockLibrary(): boolean {
  if (library === undefined) library = load();
  return library !== null;
}

/** Does not wait. */
export function tryKernelLock(descriptor: number, { isShared = false, byte }: LockRequest = {}): LockOutcome {
  if (!hasLockLibrary() || !library) return 'unsupported';
  try {
    return library.tryLock(descriptor, byte ?? 0, byte === undefined ? 0 : 1, { shared: isShared })
      ? 'locked'
      : 'taken';
  } catch (error) {
    return TAKEN_CODES.includes(codeOf(error)) ? 'taken' : 'unsupported';
  }
}
