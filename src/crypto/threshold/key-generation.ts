/** FROST's key generation (Komlo and Goldberg, 2020): each member deals a polynomial, and b is the sum of their constants. */
import { equalBytes, u32Bytes, utf8 } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import type { Points, Scalars } from '../group.js';
import { taggedHash } from '../hash.js';
import { ELEMENT_BYTES, elementsOf, pack, unpack } from '../packed.js';
import { baseG, decodePoints, multiplyBase, type Point } from '../point.js';
import { plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, scalarFromBigint, type Scalar } from '../scalar.js';
import { areProperPoints, requireUnrepeated, withLength } from './elements.js';
import { MemberFault, ThresholdError, type FaultKind } from './faults.js';
import { MAX_MEMBERS, requireGroupSize, requireMember, type GroupKeys, type KeyShare } from './members.js';
import { provePossession, verifyPossession } from './possession.js';

/** What all members must agree on. */
export interface GroupTerms {
  /** Any bytes that tell the network from every other. */
  readonly network: Uint8Array;
  readonly threshold: number;
  readonly memberCount: number;
}

/** The proof is bound to these, in place of FROST's member number and context: the key is new for each attempt. */
export interface Dealer {
  readonly name: string;
  readonly identityKey: Uint8Array;
}

/** What a member publishes of its polynomial. */
export interface Dealing extends Dealer {
  /** Each of the t coefficients times G, the constant first. */
  readonly commitments: readonly Point[];
  /** `POSSESSION_BYTES` long. */
  readonly proof: Uint8Array;
}

/** What the proof of possession signs. */
export function dealingDigest(
  terms: GroupTerms,
  { name, identityKey, commitments }: Omit<Dealing, 'proof'>,
): Uint8Array {
  return taggedHash(
    'shared-dealing',
    withLength(terms.network),
    u32Bytes(terms.threshold),
    u32Bytes(terms.memberCount),
    withLength(utf8(name)),
    withLength(identityKey),
    pack(commitments),
  );
}

/**
 * The polynomial is t packed scalars, the constant first, which is drawn too unless it is given. It is secret, and must be
 * dealt to one group only: its values for two groups add up towards t.
 */
export function deal(
  terms: GroupTerms,
  { name, identityKey }: Dealer,
  random: Random,
  constant?: Scalar,
): { polynomial: Scalars; dealing: Dealing } {
  requireGroupSize(terms.threshold, terms.memberCount);
  const wide = random(64 * terms.threshold);
  const polynomial = group.reduceWide(wide);
  wide.fill(0);
  if (constant) polynomial.set(constant);
  const commitments = unpack(group.encode(group.combineEach(terms.threshold, [[polynomial, baseG()]])));
  const unproved = { name, identityKey, commitments };
  const proof = provePossession(elementsOf(polynomial, 0), dealingDigest(terms, unproved), random);
  return { polynomial, dealing: { ...unproved, proof } };
}

/** What is wrong with a dealing, whatever its bytes. One commitment too many would raise the threshold unseen. */
export function dealingFault(terms: GroupTerms, dealing: Dealing): FaultKind | undefined {
  requireGroupSize(terms.threshold, terms.memberCount);
  const { commitments, proof } = dealing;
  if (commitments.length !== terms.threshold) return 'commitment-count';
  if (!areProperPoints(commitments)) return 'commitment';
  return verifyPossession(commitments[0], dealingDigest(terms, dealing), proof) ? undefined : 'possession';
}

/** The polynomial's value at a member's number, for that member's eyes alone. */
export function shareFor(polynomial: Scalars, member: number): Scalar {
  requireMember(member, MAX_MEMBERS);
  const count = polynomial.length / ELEMENT_BYTES;
  requireGroupSize(count, MAX_MEMBERS);
  const at = scalarFromBigint(BigInt(member));
  let value: Scalar = new Uint8Array(ELEMENT_BYTES);
  for (let power = count - 1; power >= 0; power--) {
    const raised = times(value, at);
    value.fill(0);
    value = plus(raised, elementsOf(polynomial, power));
    raised.fill(0);
  }
  return value;
}

/** The committed polynomial's value at a member's number, times G. */
function publicValueAt(commitments: Points, member: number): Point {
  const powers = Array.from({ length: commitments.count }, (_, k) => scalarFromBigint(BigInt(member) ** BigInt(k)));
  return group.encode(group.sumProductsVartime([[pack(powers), commitments]]));
}

/** Whether `share` is what the dealer of these commitments owes to `member`. Malformed bytes give `false`. */
export function isRightShare(commitments: readonly Point[], member: number, share: Scalar): boolean {
  requireMember(member, MAX_MEMBERS);
  return (
    isCanonicalScalar(share) &&
    areProperPoints(commitments) &&
    equalBytes(multiplyBase(share), publicValueAt(decodePoints(commitments), member))
  );
}

/** From every member's dealing, in the order of their numbers. Checks each, and throws a `MemberFault` for a wrong one. */
export function groupKeysOf(terms: GroupTerms, dealings: readonly Dealing[]): GroupKeys {
  requireGroupSize(terms.threshold, terms.memberCount);
  if (dealings.length !== terms.memberCount) {
    throw new ThresholdError(`the key needs ${terms.memberCount} dealings, not ${dealings.length}`);
  }
  dealings.forEach((dealing, index) => {
    const kind = dealingFault(terms, dealing);
    if (kind) throw new MemberFault(index + 1, kind);
  });
  // Whoever copies a higher commitment is left to the check of its shares, which can tell the copier from the copied.
  requireUnrepeated(dealings.map(({ commitments }, index) => ({ member: index + 1, points: [commitments[0]] })));

  const summed = dealings
    .map(({ commitments }) => decodePoints(commitments))
    .reduce((sum, each) => group.addEach(sum, each));
  const commitments = unpack(group.encode(summed));
  const publicShares = dealings.map((_, index) => publicValueAt(summed, index + 1));
  if (!areProperPoints(commitments) || !areProperPoints([commitments[0], ...publicShares])) {
    throw new ThresholdError('the commitments of the members cancel each other');
  }
  return { threshold: terms.threshold, groupKey: commitments[0], publicShares };
}

/** bⱼ, from the share that each dealer gave to `member`, its own too. Throws a `MemberFault` for a wrong one. */
export function keyShareOf(dealings: readonly Dealing[], member: number, shares: readonly Scalar[]): KeyShare {
  requireMember(member, dealings.length);
  if (shares.length !== dealings.length) {
    throw new ThresholdError(`the key needs ${dealings.length} shares, not ${shares.length}`);
  }
  dealings.forEach(({ commitments }, index) => {
    if (!isRightShare(commitments, member, shares[index])) throw new MemberFault(index + 1, 'share');
  });
  const packed = pack(shares);
  const secret = group.sum(packed);
  packed.fill(0);
  return { member, secret };
}
