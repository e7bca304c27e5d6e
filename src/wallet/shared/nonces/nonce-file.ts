// The content of a nonce file, which opens only in the place where it was written. docs/shared-formats.md says why.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { randomBytes } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { taggedHash } from '../../../crypto/hash.js';
import { Reader } from '../../../protocol/borsh.js';
import { concatBytes, equalBytes, u32Bytes, utf8 } from '../../../support/bytes.js';

export const NONCE_FILE_VERSION = 1;
const MAGIC = utf8('CYNCNONC');
export const VERSIONED_BYTES: number = MAGIC.length + 4;
const HEADER_BYTES = VERSIONED_BYTES + 24;

/**
 * Writing a file moves its change time, so that of an empty file beside it, the anchor, is used. No copying program
 * can set a change time, and it serves where inode numbers are reused and there is no birth time.
 */
export function placeKey(secret: Uint8Array, name: string, file: BigIntStats, anchor: BigIntStats): Uint8Array {
  // Where the system gives no birth time, Node gives the change time in its place, which the nonce file does not keep.
  const place = [file.dev, file.ino, anchor.dev, anchor.ino, anchor.birthtimeNs, anchor.ctimeNs];
  return taggedHash('shared-nonce-key', secret, utf8([name, ...place].join(' ')));
}

export function sealNonces(key: Uint8Array, nonces: Uint8Array): Uint8Array {
  const header = concatBytes([MAGIC, u32Bytes(NONCE_FILE_VERSION), randomBytes(HEADER_BYTES - VERSIONED_BYTES)]);
  return concatBytes([header, xchacha20poly1305(key, header.subarray(VERSIONED_BYTES), header).encrypt(nonces)]);
}

/** 0 for what is no nonce file. */
export function versionOf(file: Uint8Array): number {
  const isNonceFile = file.length >= VERSIONED_BYTES && equalBytes(file.subarray(0, MAGIC.length), MAGIC);
  return isNonceFile ? new Reader(file.subarray(MAGIC.length)).u32() : 0;
}

export function unsealNonces(key: Uint8Array, file: Uint8Array): Uint8Array | undefined {
  const header = file.subarray(0, HEADER_BYTES);
  try {
    return xchacha20poly1305(key, header.subarray(VERSIONED_BYTES), header).decrypt(file.subarray(HEADER_BYTES));
  } catch {
    return undefined;
  }
}
