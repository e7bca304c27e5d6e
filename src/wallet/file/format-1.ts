// Format 1: header ‖ nonce ‖ XChaCha20-Poly1305(one JSON document) ‖ SHA-256.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { z } from 'zod';
import { type Content, emptyContent } from './content.js';
import { CHECKSUM_BYTES, HEADER_BYTES, NONCE_BYTES } from './sealing.js';

/** Undefined if the key is wrong. */
export function openDocument(file: Uint8Array, key: Uint8Array): Uint8Array | undefined {
  const context = file.subarray(0, HEADER_BYTES + NONCE_BYTES);
  try {
    const cipher = xchacha20poly1305(key, context.subarray(HEADER_BYTES), context);
    return cipher.decrypt(file.subarray(context.length, -CHECKSUM_BYTES));
  } catch {
    return undefined;
  }
}

export function contentOfDocument(bytes: Uint8Array): Content {
  return { ...emptyContent(), fields: z.looseObject({}).parse(JSON.parse(new TextDecoder().decode(bytes))) };
}
