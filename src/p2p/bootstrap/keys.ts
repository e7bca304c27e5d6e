// The files that hold a manifest's keys and signature. No message quotes them: one may be the secret by mistake.
import { ed25519 } from '@noble/curves/ed25519.js';
import { rm } from 'node:fs/promises';
import { toHex, tryFromHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { readLimitedFile, writeFileAtomically } from '../../support/files.js';
import type { Random } from '../../support/random.js';
import { decodeText, plural } from '../../support/text.js';

export const KEY_BYTES = 32;
const SIGNATURE_BYTES = 64;
const MAX_KEY_FILE_BYTES = 4096;
export const PUBLIC_FILE_MODE = 0o644;

/** Hex of exactly `length` bytes, in either case and however it is spaced. */
export function tryParseHex(text: string, length: number): Uint8Array | undefined {
  const bytes = tryFromHex(text.replace(/\s/g, '').replace(/^0x/i, ''));
  return bytes?.length === length ? bytes : undefined;
}

/** Gives the public key. Neither file may exist, and on failure neither is left. */
export async function generateKeyFiles(secretPath: string, publicPath: string, random: Random): Promise<Uint8Array> {
  if (secretPath === publicPath) throw new UsageError('The secret key and the public key need a file each.');
  const secretKey = random(KEY_BYTES);
  const publicKey = ed25519.getPublicKey(secretKey);
  await writeFileAtomically(publicPath, `${toHex(publicKey)}\n`, { overwrite: false, mode: PUBLIC_FILE_MODE });
  try {
    await writeFileAtomically(secretPath, secretKey, { overwrite: false });
  } catch (error) {
    await rm(publicPath, { force: true });
    throw error;
  }
  return publicKey;
}

/** Hex is refused, since the public key's file would pass for it and sign under a key that nobody trusts. */
export async function readSecretKey(path: string): Promise<Uint8Array> {
  const bytes = await readLimitedFile(path, MAX_KEY_FILE_BYTES);
  if (bytes.length === KEY_BYTES) return bytes;
  throw new CoinCyncError(
    `${path} has ${plural(bytes.length, 'byte')}, and a secret key is exactly ${KEY_BYTES} raw bytes, not text. ` +
      'It may be the public key, or an editor may have changed it. Use the file that "bootstrap keygen" wrote.',
  );
}

export async function readPublicKey(path: string): Promise<Uint8Array> {
  const bytes = await readLimitedFile(path, MAX_KEY_FILE_BYTES);
  const key = bytes.length === KEY_BYTES ? undefined : tryParseHex(decodeText(bytes, path), KEY_BYTES);
  if (key) return key;
  const hint = bytes.length === KEY_BYTES ? ' It has the size of a secret key: keep that one private.' : '';
  throw new CoinCyncError(`${path} is not a public key, which is 64 hex digits.${hint}`);
}

/** Hex, or the raw bytes that OpenSSL writes. */
export async function readSignature(path: string): Promise<Uint8Array> {
  const bytes = await readLimitedFile(path, MAX_KEY_FILE_BYTES);
  const signature = bytes.length === SIGNATURE_BYTES ? bytes : tryParseHex(decodeText(bytes, path), SIGNATURE_BYTES);
  if (!signature) throw new CoinCyncError(`${path} is not a signature, which is 128 hex digits or 64 raw bytes.`);
  return signature;
}
