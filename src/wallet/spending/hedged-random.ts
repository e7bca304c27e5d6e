import { blake3, taggedHash } from '../../crypto/hash.js';
import type { Scalar } from '../../crypto/scalar.js';
import { concatBytes, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';

/** Nonces that depend on the secret and on all that is signed, so a failed generator gives no key away. */
export function hedged(random: Random, secret: Scalar, signed: readonly Uint8Array[]): Random {
  const seed = taggedHash('proof-nonce', secret, random(32), ...signed);
  let draws = 0;
  return (length) => blake3(concatBytes([seed, u32Bytes(draws++)]), length);
}
