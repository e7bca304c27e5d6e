// Adds one save to a wallet file, so that a crash leaves all of it or none.
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../support/errors.js';
import { fileError } from '../../support/files.js';
import { HEAD_BYTES, type Tail } from './frames.js';
import type { Source } from './source.js';

/** A read-only file in a writable directory, too, is saved by replacing it. */
const REPLACEABLE: unknown[] = ['ENOENT', 'EACCES', 'EPERM'];

async function writeAt(file: FileHandle, bytes: Uint8Array, offset: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
  }
}

/** The first head is written last, when all else is on disk. Until then it is zeros, and readers stop there. */
async function writeFrames(file: FileHandle, [first, ...others]: readonly Buffer[], start: number): Promise<void> {
  // The size comes first, or a copier that noted it half way would take a finished head without its frames.
  await file.truncate(others.reduce((end, { length }) => end + length, start + first.length));
  let offset = start + HEAD_BYTES;
  for (const bytes of [first.subarray(HEAD_BYTES), ...others]) {
    await writeAt(file, bytes, offset);
    offset += bytes.length;
  }
  await file.datasync();
  await writeAt(file, first.subarray(0, HEAD_BYTES), start);
  await file.datasync();
}

/**
 * Drops any unfinished save after `tail`, and adds the frames, if there are any. False, with nothing written, if the
 * path no longer leads to a file that can be added to and that `tail` describes.
 */
export async function appendSave(source: Source, tail: Tail, frames: readonly Buffer[]): Promise<boolean> {
  const { length, checksum } = tail;
  let file: FileHandle | undefined;
  try {
    file = await open(source.path, 'r+');
    const [found, held] = [await file.stat(), source.stats()];
    // Another hard link may be a backup, which must stay as it is.
    if (found.ino !== held.ino || found.dev !== held.dev || found.nlink > 1) return false;
    if (!checksum.equals(source.read(length - checksum.length, checksum.length))) return false;
    if (found.size > length) {
      await file.truncate(length);
      await file.datasync();
    }
    if (frames.length === 0) return true;
    try {
      await writeFrames(file, frames, length);
    } catch (error) {
      await file.truncate(length).catch(() => undefined);
      throw error;
    }
    return true;
  } catch (error) {
    if (!file && REPLACEABLE.includes(codeOf(error))) return false;
    throw fileError('write', source.path, error);
  } finally {
    await file?.close();
  }
}
