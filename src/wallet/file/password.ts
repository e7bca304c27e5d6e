import { UsageError } from '../../support/errors.js';
import { readTextFile } from '../../support/files.js';
import { formatCount } from '../../support/text.js';

const MAX_PASSWORD_LENGTH = 1024;
const MAX_PASSWORD_FILE_BYTES = 16_384;

/** One spelling for what keyboards, editors and systems write differently. Wallet files depend on it for ever. */
export function normalisePassword(typed: string): string {
  const password = typed.normalize('NFKC').trim();
  if (password === '') throw new UsageError('The password is empty. A wallet needs one.');
  if (password.length > MAX_PASSWORD_LENGTH) {
    throw new UsageError(`A password has at most ${formatCount(MAX_PASSWORD_LENGTH)} characters.`);
  }
  return password;
}

export async function readPasswordFile(path: string): Promise<string> {
  const password = (await readTextFile(path, MAX_PASSWORD_FILE_BYTES)).trim();
  if (password === '') throw new UsageError(`${path} is empty. Put the wallet's password in it.`);
  if (password.includes('\n')) throw new UsageError(`${path} has several lines. Leave only the password in it.`);
  return password;
}
