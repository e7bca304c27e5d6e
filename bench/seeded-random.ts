import { createCipheriv, createHash } from 'node:crypto';
import type { Random } from '../src/support/random.js';

/** The same stream of bytes for the same seed. */
export function seededRandom(seed: string | number): Random {
  const key = createHash('sha256').update(String(seed)).digest();
  const stream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  return (length: number) => new Uint8Array(stream.update(Buffer.alloc(length)));
}
