import { closeSync, constants, fstatSync, lstatSync, openSync, readSync } from 'node:fs';
import { codeOf } from '../../../support/errors.js';
import type { Problem } from './problems.js';

/** Should the file be swapped after it was looked at, no link is followed and no pipe is waited for. */
const WARILY = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;

export interface FileStart {
  bytes: Uint8Array;
  size: number;
  modifiedMs: number;
}

/**
 * Up to `length` bytes of a regular file, or undefined if it is gone.
 * Synchronous, since with many small files the thread pool costs several times the reading.
 */
export function readStart(path: string, length: number): FileStart | Problem | undefined {
  let file: number | undefined;
  try {
    if (!lstatSync(path).isFile()) return { problem: 'not-a-file' };
    file = openSync(path, WARILY);
    const stats = fstatSync(file);
    if (!stats.isFile()) return { problem: 'not-a-file' };
    const bytes = new Uint8Array(Math.min(length, stats.size));
    let filled = 0;
    while (filled < bytes.length) {
      const count = readSync(file, bytes, filled, bytes.length - filled, filled);
      if (count === 0) break;
      filled += count;
    }
    return { bytes: bytes.subarray(0, filled), size: stats.size, modifiedMs: stats.mtimeMs };
  } catch (error) {
    return codeOf(error) === 'ENOENT' ? undefined : { problem: 'unreadable' };
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
