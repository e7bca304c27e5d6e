import { randomBytes } from 'node:crypto';
import { lstat, open, opendir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { equalBytes } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import { fileError, syncDirectory } from '../../../support/files.js';
import { printable } from '../../../support/text.js';
import { parseHeader } from './header.js';
import { nameOf } from './names.js';
import { readStart } from './plain-file.js';

const NAMES_TO_TRY = 8;
/** Members may be users of one machine. The folder's own mode and the umask say who reads. */
const FILE_MODE = 0o644;

export interface Written {
  name: string;
  /** False if the folder held it already. */
  isNew: boolean;
}

/** Not `writeFileAtomically`, which would write to wherever a link of that name points. False if the name is stuck. */
async function putInPlace(directory: string, name: string, message: Uint8Array): Promise<boolean> {
  const [draft, path] = [join(directory, `.${name}.${randomBytes(6).toString('hex')}.tmp`), join(directory, name)];
  try {
    const file = await open(draft, 'wx', FILE_MODE);
    try {
      await file.writeFile(message);
      await file.sync();
    } finally {
      await file.close();
    }
    try {
      await rename(draft, path);
    } catch (error) {
      // A directory has the name, or a file that is another user's or is held open.
      if (await lstat(path).catch(() => undefined)) return false;
      throw error;
    }
    await syncDirectory(directory);
    return true;
  } catch (error) {
    throw fileError('write to the exchange folder', printable(directory), error);
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}

/** What a crash left of an earlier write of this message. */
async function removeDraftsOf(directory: string, name: string): Promise<void> {
  for await (const entry of await opendir(directory, { bufferSize: 256 })) {
    if (entry.name.startsWith(`.${name}.`) && entry.name.endsWith('.tmp')) await rm(join(directory, entry.name));
  }
}

/** Writes what `sealMessage` gave. A whole copy is left untouched, and a cut or damaged one is mended. */
export async function writeMessage(directory: string, message: Uint8Array): Promise<Written> {
  const header = parseHeader(message);
  if ('problem' in header || !/^[a-z\d-]+$/.test(header.kind)) throw new RangeError('not a sealed message');
  for (let spare = 0; spare < NAMES_TO_TRY; spare++) {
    const name = nameOf(header, spare);
    const there = readStart(join(directory, name), message.length + 1);
    if (there && 'bytes' in there && equalBytes(there.bytes, message)) return { name, isNew: false };
    await removeDraftsOf(directory, name).catch(() => undefined);
    if (await putInPlace(directory, name, message)) return { name, isNew: true };
  }
  throw new CoinCyncError(
    `Cannot write ${nameOf(header)} in ${printable(directory)}: something that cannot be replaced has that name. Remove it.`,
  );
}
