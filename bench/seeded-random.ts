import { createCipheriv, createHash } from 'node:crypto';
import type { Random } from '../src/support/random.js';

const BLOCK_BYTES = 65_536;

/** The same stream of bytes for the same seed. */
export function seededRandom(seed: string | number): Random {
  const key = createHash('sha256').update(String(seed)).digest();
  const stream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  return (length: number) => new Uint8Array(stream.update(Buffer.alloc(length)));
}

/** For millions of small draws, where a call to the cipher for each would take most of the run. */
export function bufferedRandom(seed: string): Random {
  const source = seededRandom(seed);
  let [block, used]: [Uint8Array, number] = [new Uint8Array(), 0];
  return (length) => {
    if (used + length > block.length) [block, used] = [source(BLOCK_BYTES), 0];
    return block.subarray(used, (used += length));
  };
}
