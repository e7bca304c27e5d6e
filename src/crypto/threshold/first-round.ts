/** The first round of signing one input: each signer's part of the key image, and the points of its two nonces. */
import { concatBytes, equalBytes, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import type { Points, Scalars } from '../group.js';
import { hashToScalar } from '../hash.js';
import { hedgedScalars } from '../hedged.js';
import { ELEMENT_BYTES, elementsOf, isElementSized, pack, unpack } from '../packed.js';
import { baseG, decodePoints, hashEachToPoint, multiplyBase, sumPoints, type Point } from '../point.js';
import { negated, plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, type Scalar } from '../scalar.js';
import { areProperPoints, requireUnrepeated, sumOfProducts, withLength } from './elements.js';
import { MemberFault, ThresholdError, type FaultKind } from './faults.js';
import {
  lagrangeCoefficients,
  publicShareOf,
  requireDistinctMembers,
  requireOwnShare,
  type GroupKeys,
  type KeyShare,
} from './members.js';

/** One coin, in one attempt to spend it. */
export interface SharedInput {
  readonly keys: GroupKeys;
  /** The coin's key P. Q = Hp(P) is derived here, so a share never multiplies a point of somebody's choosing. */
  readonly publicKey: Point;
  /** x − b, which the view key gives. */
  readonly offset: Scalar;
  /** Any bytes that name the wallet, the proposal and the attempt. An opening holds under no others. */
  readonly context: Uint8Array;
}

/** What a signer gives in the first round. */
export interface Opening {
  readonly member: number;
  /** bⱼ·Q ‖ dⱼ·G ‖ dⱼ·Q ‖ eⱼ·G ‖ eⱼ·Q ‖ the proof's challenge ‖ its response. */
  readonly bytes: Uint8Array;
}

export const OPENING_BYTES = 7 * ELEMENT_BYTES;
/** dⱼ ‖ eⱼ. */
export const NONCES_BYTES = 2 * ELEMENT_BYTES;

const pointsIn = ({ bytes }: Opening): Uint8Array => elementsOf(bytes, 0, 5);
export const partialImageIn = ({ bytes }: Opening): Point => elementsOf(bytes, 0);
export const noncePointsIn = ({ bytes }: Opening): Uint8Array => elementsOf(bytes, 1, 5);

/** Q. Throws unless the coin is the group's. */
export function imageBaseOf({ keys, publicKey, offset }: SharedInput): Points {
  const isOurs =
    isElementSized(publicKey) &&
    isCanonicalScalar(offset) &&
    equalBytes(sumPoints([keys.groupKey, multiplyBase(offset)]), publicKey);
  if (!isOurs) throw new ThresholdError('the coin does not belong to the shared key');
  return hashEachToPoint(publicKey);
}

/** d·G ‖ d·Q ‖ e·G ‖ e·Q. */
export function noncePointsOf(nonces: Scalars, Q: Points): Uint8Array {
  return pack([0, 1].flatMap((i) => [baseG(), Q].map((base) => sumOfProducts([elementsOf(nonces, i), base]))));
}

/** Everything that the proof is about, but for the signer's five points. */
function subjectOf({ keys, publicKey, context }: SharedInput, member: number): Uint8Array {
  return concatBytes([withLength(context), keys.groupKey, u32Bytes(member), publicShareOf(keys, member), publicKey]);
}

const challengeOf = (subject: Uint8Array, points: Uint8Array, commitments: readonly Point[]): Scalar =>
  hashToScalar('shared-key-image', subject, points, ...commitments);

/** The proof that bⱼ·Q has the logarithm of bⱼ·G. It covers the nonce points, so whoever passes them on cannot swap them. */
export function proveOpening(input: SharedInput, share: KeyShare, noncePoints: Uint8Array, random: Random): Opening {
  const { member, secret } = share;
  requireOwnShare(input.keys, share);
  const Q = imageBaseOf(input);
  const subject = subjectOf(input, member);
  const points = concatBytes([sumOfProducts([secret, Q]), noncePoints]);
  const k = hedgedScalars('shared-key-image-nonce', 1, [secret, subject, points], random);
  const c = challengeOf(subject, points, [multiplyBase(k), sumOfProducts([k, Q])]);
  const scaled = times(c, secret);
  const bytes = concatBytes([points, c, plus(k, scaled)]);
  for (const used of [k, scaled]) used.fill(0);
  return { member, bytes };
}

/**
 * The nonces are as secret as the share, and must answer only once. `random` must be fresh: hashing in the share hides
 * them from whoever can predict it, but nothing that is known in this round could keep a repeat from repeating them.
 */
export function openSigning(
  input: SharedInput,
  share: KeyShare,
  random: Random,
): { nonces: Scalars; opening: Opening } {
  const Q = imageBaseOf(input);
  const nonces = hedgedScalars('shared-nonces', 2, [share.secret, subjectOf(input, share.member)], random);
  return { nonces, opening: proveOpening(input, share, noncePointsOf(nonces, Q), random) };
}

function faultUnder(input: SharedInput, Q: Points, opening: Opening): FaultKind | undefined {
  const { member, bytes } = opening;
  const subject = subjectOf(input, member);
  if (bytes.length !== OPENING_BYTES) return 'opening';
  const [c, s] = unpack(elementsOf(bytes, 5, 7));
  if (!areProperPoints(unpack(pointsIn(opening))) || ![c, s].every(isCanonicalScalar)) return 'opening';
  const commitment = (base: Points, product: Point): Point =>
    sumOfProducts([s, base], [negated(c), decodePoints([product])]);
  const commitments = [commitment(baseG(), publicShareOf(input.keys, member)), commitment(Q, partialImageIn(opening))];
  return equalBytes(challengeOf(subject, pointsIn(opening), commitments), c) ? undefined : 'partial-key-image';
}

/** What is wrong with one opening, whatever its bytes. */
export function openingFault(input: SharedInput, opening: Opening): FaultKind | undefined {
  return faultUnder(input, imageBaseOf(input), opening);
}

/** The openings in the order of their members. Throws unless there are at least t, and all are right. */
export function checkedOpenings(input: SharedInput, openings: readonly Opening[]): Opening[] {
  const { threshold, publicShares } = input.keys;
  requireDistinctMembers(
    openings.map(({ member }) => member),
    publicShares.length,
  );
  if (openings.length < threshold)
    throw new ThresholdError(`it takes ${threshold} members to sign, not ${openings.length}`);
  const Q = imageBaseOf(input);
  const sorted = [...openings].sort((left, right) => left.member - right.member);
  for (const opening of sorted) {
    const kind = faultUnder(input, Q, opening);
    if (kind) throw new MemberFault(opening.member, kind);
  }
  requireUnrepeated(sorted.map((opening) => ({ member: opening.member, points: unpack(noncePointsIn(opening)) })));
  return sorted;
}

/** I = (x − b)·Q + Σ λⱼ·bⱼ·Q. Checks the openings, and throws a `MemberFault` for a wrong one. */
export function keyImageFrom(input: SharedInput, openings: readonly Opening[]): Point {
  const signers = checkedOpenings(input, openings);
  const lambdas = lagrangeCoefficients(signers.map(({ member }) => member));
  return sumOfProducts([input.offset, imageBaseOf(input)], [pack(lambdas), decodePoints(signers.map(partialImageIn))]);
}
