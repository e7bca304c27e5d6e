/** What a Spark input shows of the coin that it spends, and what its two proofs share. */
import { u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import type { Points, Scalars } from '../group.js';
import { hedgedScalars } from '../hedged.js';
import { isElementSized, pack } from '../packed.js';
import { baseG, decodePoints, hashEachToPoint, type Point } from '../point.js';
import type { Scalar } from '../scalar.js';
import { sparkGenerators } from './generators.js';

export interface MaskedSpend {
  /** I = x·Hp(P). */
  keyImage: Point;
  /** K = P + u·T. */
  maskedKey: Point;
  /** Q′ = Hp(P) + u·U. */
  maskedBase: Point;
  /** R = u·V. */
  mask: Point;
  /** C′ = C + u·G. */
  pseudoOutput: Point;
}

export interface SpendStatement extends MaskedSpend {
  /** The signing hash. It must cover the five points and the window, which no challenge hashes again. */
  message: Uint8Array;
  /** Which input of its transaction this is, from 0. */
  position: number;
}

export interface SpentCoin {
  publicKey: Point;
  commitment: Point;
  keyImage: Point;
}

/** Throws if the key or the commitment does not decode. */
export function maskSpend({ publicKey, commitment, keyImage }: SpentCoin, u: Scalar): MaskedSpend {
  const { T, U, V } = sparkGenerators();
  const masked = (point: Points, generator: Points): Point =>
    group.encode(group.addEach(point, group.sumProducts([[u, generator]])));
  return {
    keyImage,
    maskedKey: masked(decodePoints([publicKey]), T),
    maskedBase: masked(hashEachToPoint(publicKey), U),
    mask: group.encode(group.sumProducts([[u, V]])),
    pseudoOutput: masked(decodePoints([commitment]), baseG()),
  };
}

function elementsOfStatement(statement: SpendStatement): Uint8Array[] {
  const { message, keyImage, maskedKey, maskedBase, mask, pseudoOutput } = statement;
  return [message, keyImage, maskedKey, maskedBase, mask, pseudoOutput];
}

export function isWellSized(statement: SpendStatement): boolean {
  return elementsOfStatement(statement).every(isElementSized);
}

/**
 * `count` nonces, hashed from fresh randomness, the statement and `inputs`: the witness, and whatever else the
 * challenge depends on. Even if `random` repeats or is known, they stay secret and never answer two challenges.
 */
export function hedgedNonces(
  name: string,
  count: number,
  statement: SpendStatement,
  inputs: readonly Uint8Array[],
  random: Random,
): Scalars {
  return hedgedScalars(
    name,
    count,
    [pack(elementsOfStatement(statement)), u32Bytes(statement.position), ...inputs],
    random,
  );
}
