// Where a wallet's password and mnemonic come from: a file, the environment or a hidden prompt.
import { UsageError } from '../../src/support/errors.js';
import { readTextFile } from '../../src/support/files.js';
import {
  countMnemonicWords,
  MAX_MNEMONIC_BYTES,
  MNEMONIC_WORDS,
  parseMnemonic,
} from '../../src/wallet/keys/mnemonic.js';
import { readPasswordFile } from '../../src/wallet/file/password.js';
import { WrongPasswordError } from '../../src/wallet/file/sealing.js';
import { note } from '../terminal/output.js';
import { askSecret, requireTerminal } from '../terminal/prompt.js';

const PASSWORD_TRIES = 3;

/** A password that was given once, for all the commands of a shell. */
export interface KeptPassword {
  value: string;
  loginKey?: Promise<Uint8Array> | undefined;
  /** Throws unless whoever is at the terminal knows it. */
  confirm: () => Promise<void>;
}

let kept: KeptPassword | undefined;

/** From now on it is the password of every command. Undefined forgets it. */
export function keepPassword(password: KeptPassword | undefined): void {
  kept = password;
}

/** Hashing a password is slow by design, so a shell does it once for all its logins at a server. */
export function loginKey(derive: () => Promise<Uint8Array>): Promise<Uint8Array> {
  return kept ? (kept.loginKey ??= derive()) : derive();
}

/** Before a secret is given away or replaced. Outside a shell it does nothing, since each command asks anyway. */
export async function confirmPasswordInShell(): Promise<void> {
  await kept?.confirm();
}

export function passwordHasChanged(password: string): void {
  if (kept) [kept.value, kept.loginKey] = [password, undefined];
}

/** Undefined means that it can and must be asked for. */
export async function givenPassword(file: string | undefined): Promise<string | undefined> {
  if (kept) return kept.value;
  if (file !== undefined) return readPasswordFile(file);
  if (process.env.COINCYNC_WALLET_PASSWORD) return process.env.COINCYNC_WALLET_PASSWORD;
  requireTerminal('Give the password with --password-file or COINCYNC_WALLET_PASSWORD.');
  return undefined;
}

/** As `givenPassword`, but never from the environment, which holds the old one. */
export async function givenNewPassword(file: string | undefined): Promise<string | undefined> {
  if (file !== undefined) return readPasswordFile(file);
  requireTerminal('Give the new password with --new-password-file.');
  return undefined;
}

export function askPassword(prompt = 'Wallet password: '): Promise<string> {
  return askSecret(prompt);
}

/** Asks until `open` takes the password, a few times at most. `open` must change nothing if it is wrong. */
export async function withTypedPassword<T>(open: (password: string) => Promise<T>, prompt?: string): Promise<T> {
  for (let tries = 1; ; tries++) {
    const password = await askPassword(prompt);
    const isLast = tries === PASSWORD_TRIES;
    try {
      if (password !== '' || isLast) return await open(password);
      note('No password was typed. Try again.');
    } catch (error) {
      if (isLast || !(error instanceof WrongPasswordError)) throw error;
      note('Wrong password. Try again.');
    }
  }
}

/** A password from `file` or the environment is tried once, since it would be the same again. */
export async function withPassword<T>(file: string | undefined, open: (password: string) => Promise<T>): Promise<T> {
  const given = await givenPassword(file);
  return given === undefined ? withTypedPassword(open) : open(given);
}

export async function askNewPassword(): Promise<string> {
  for (let tries = 0; tries < PASSWORD_TRIES; tries++) {
    const password = await askSecret('Choose a password for the wallet file: ');
    if (password.trim() === '') note('A wallet needs a password. A long one is best.');
    else if (password === (await askSecret('Type it again: '))) return password;
    else note('The two differ.');
  }
  throw new UsageError('No password was chosen, so nothing was written.');
}

/** A blank line does not end it, or the words after it would go to the user's shell and into its history. */
function askForMoreWords(lines: readonly string[]): string | undefined {
  const count = countMnemonicWords(lines.join('\n'));
  if (count >= MNEMONIC_WORDS) return undefined;
  return `${count} of ${MNEMONIC_WORDS} words so far. Go on, or press Ctrl-C to give up: `;
}

export async function obtainMnemonic(file: string | undefined): Promise<string> {
  if (file !== undefined) return parseMnemonic(await readTextFile(file, MAX_MNEMONIC_BYTES));
  requireTerminal('Give the mnemonic with --mnemonic-file.');
  return parseMnemonic(await askSecret(`Mnemonic (${MNEMONIC_WORDS} words, not shown): `, askForMoreWords));
}
