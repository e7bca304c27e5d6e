/**
 * The proof of possession: a Schnorr signature of RFC 9591's FROST(ristretto255, SHA-512). noble verifies it. Its signer
 * works in `bigint`, which is not constant time, so the signing is done here.
 */
import { ristretto255_FROST } from '@noble/curves/ed25519.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8 } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import { hedgedScalars } from '../hedged.js';
import { ELEMENT_BYTES, elementsOf } from '../packed.js';
import { multiplyBase, type Point } from '../point.js';
import { plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, type Scalar } from '../scalar.js';
import { areProperPoints } from './elements.js';

export const POSSESSION_BYTES = 2 * ELEMENT_BYTES;

const CHALLENGE_PREFIX = utf8('FROST-RISTRETTO255-SHA512-v1chal');

export function provePossession(secret: Scalar, message: Uint8Array, random: Random): Uint8Array {
  const nonce = hedgedScalars('shared-possession-nonce', 1, [secret, message], random);
  const noncePoint = multiplyBase(nonce);
  const c = group.reduceWide(sha512(concatBytes([CHALLENGE_PREFIX, noncePoint, multiplyBase(secret), message])));
  const scaled = times(c, secret);
  const proof = concatBytes([noncePoint, plus(nonce, scaled)]);
  for (const used of [nonce, scaled]) used.fill(0);
  return proof;
}

/** Malformed bytes give `false`. */
export function verifyPossession(key: Point, message: Uint8Array, proof: Uint8Array): boolean {
  return (
    proof.length === POSSESSION_BYTES &&
    areProperPoints([key, elementsOf(proof, 0)]) &&
    isCanonicalScalar(elementsOf(proof, 1)) &&
    ristretto255_FROST.verify(proof, message, key)
  );
}
