import { concatBytes } from '../support/bytes.js';
import { ELEMENT_BYTES, pack, unpack } from './packed.js';
import { IDENTITY, type Point } from './point.js';
import type { Scalar } from './scalar.js';

export const AMOUNT_BITS = 64;

/** Bounds the generators that one proof can call for. How many outputs a transaction may have is a consensus rule. */
export const MAX_AGGREGATED = 32;

const FIRST_BYTE = 1;
const FIXED_ELEMENTS = 6;

/** The fields bear the protocol's names. */
export interface RangeProof {
  d1: Scalar;
  A: Point;
  A1: Point;
  B: Point;
  r1: Scalar;
  s1: Scalar;
  rounds: { L: Point; R: Point }[];
}

export function isProvableCount(outputCount: number): boolean {
  return Number.isInteger(outputCount) && outputCount >= 1 && outputCount <= MAX_AGGREGATED;
}

/** m: the next power of two. */
export function paddedCount(outputCount: number): number {
  return outputCount <= 1 ? 1 : 2 ** (32 - Math.clz32(outputCount - 1));
}

export function padCommitments(commitments: readonly Point[]): Point[] {
  return Array.from({ length: paddedCount(commitments.length) }, (_, j) => commitments[j] ?? IDENTITY);
}

export function rangeProofLength(outputCount: number): number {
  const rounds = 31 - Math.clz32(AMOUNT_BITS * paddedCount(outputCount));
  return 1 + ELEMENT_BYTES * (FIXED_ELEMENTS + 2 * rounds);
}

export function encodeRangeProof({ d1, A, A1, B, r1, s1, rounds }: RangeProof): Uint8Array {
  return concatBytes([
    Uint8Array.of(FIRST_BYTE),
    pack([d1, A, A1, B, r1, s1, ...rounds.flatMap(({ L, R }) => [L, R])]),
  ]);
}

/** Undefined for a wrong length or first byte. It does not look inside the points and scalars. */
export function parseRangeProof(bytes: Uint8Array, outputCount: number): RangeProof | undefined {
  if (!isProvableCount(outputCount) || bytes.length !== rangeProofLength(outputCount) || bytes[0] !== FIRST_BYTE) {
    return undefined;
  }
  const [d1, A, A1, B, r1, s1, ...rest] = unpack(bytes.subarray(1));
  const rounds = Array.from({ length: rest.length / 2 }, (_, t) => ({ L: rest[2 * t], R: rest[2 * t + 1] }));
  return { d1, A, A1, B, r1, s1, rounds };
}

/** What the rules on canonical encodings apply to. Undefined for a wrong length or first byte. */
export function rangeProofElements(
  bytes: Uint8Array,
  outputCount: number,
): { points: Point[]; scalars: Scalar[] } | undefined {
  const proof = parseRangeProof(bytes, outputCount);
  if (!proof) return undefined;
  const { d1, A, A1, B, r1, s1, rounds } = proof;
  return { points: [A, A1, B, ...rounds.flatMap(({ L, R }) => [L, R])], scalars: [d1, r1, s1] };
}
