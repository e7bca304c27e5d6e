import { concatBytes } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import type { Scalars } from './group.js';
import { blake3, taggedHash } from './hash.js';

/** `count` scalars, hashed from fresh randomness and `inputs`. A secret among those keeps them secret if `random` is known. */
export function hedgedScalars(name: string, count: number, inputs: readonly Uint8Array[], random: Random): Scalars {
  const hashed = concatBytes([random(32), ...inputs]);
  const seed = taggedHash(name, hashed);
  const wide = blake3(seed, 64 * count);
  const scalars = group.reduceWide(wide);
  for (const secret of [hashed, seed, wide]) secret.fill(0);
  return scalars;
}
