// Who holds a shared key, and how t of them stand for the whole.
import { equalBytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import { multiplyBase, type Point } from '../point.js';
import { times } from '../scalar-vector.js';
import { isCanonicalScalar, scalarFromBigint, type Scalar } from '../scalar.js';
import { ThresholdError } from './faults.js';

export const MIN_THRESHOLD = 2;
export const MAX_MEMBERS = 16;

/** What every member knows of the shared secret b. */
export interface GroupKeys {
  readonly threshold: number;
  /** B = b·G. */
  readonly groupKey: Point;
  /** bⱼ·G of member j, at index j − 1. */
  readonly publicShares: readonly Point[];
}

export interface KeyShare {
  /** j, from 1 to N. */
  readonly member: number;
  /** bⱼ. */
  readonly secret: Scalar;
}

const isBetween = (value: number, least: number, most: number): boolean =>
  Number.isInteger(value) && least <= value && value <= most;

export function requireGroupSize(threshold: number, memberCount: number): void {
  if (isBetween(memberCount, MIN_THRESHOLD, MAX_MEMBERS) && isBetween(threshold, MIN_THRESHOLD, memberCount)) return;
  throw new ThresholdError(
    `a key cannot be shared ${threshold} of ${memberCount}: it takes ${MIN_THRESHOLD} to ${MAX_MEMBERS} members, ` +
      `and a threshold from ${MIN_THRESHOLD} to their number`,
  );
}

/** Number 0 above all: the share of that number is the secret itself. */
export function requireMember(member: number, memberCount: number): void {
  if (!isBetween(member, 1, memberCount)) throw new ThresholdError(`there is no member ${member}`);
}

export function requireDistinctMembers(members: readonly number[], memberCount: number): void {
  members.forEach((member, index) => {
    requireMember(member, memberCount);
    if (members.indexOf(member) !== index) throw new ThresholdError(`member ${member} is listed twice`);
  });
}

export function publicShareOf({ publicShares }: GroupKeys, member: number): Point {
  requireMember(member, publicShares.length);
  return publicShares[member - 1];
}

export function requireOwnShare(keys: GroupKeys, { member, secret }: KeyShare): void {
  const publicShare = publicShareOf(keys, member);
  if (!isCanonicalScalar(secret) || !equalBytes(multiplyBase(secret), publicShare)) {
    throw new ThresholdError(`the share is not that of member ${member}`);
  }
}

/** λⱼ for each of the signers in turn, so that b = Σ λⱼ·bⱼ. They are public. */
export function lagrangeCoefficients(signers: readonly number[]): Scalar[] {
  requireDistinctMembers(signers, MAX_MEMBERS);
  const product = (factors: number[]): Scalar =>
    scalarFromBigint(factors.reduce((all, each) => all * BigInt(each), 1n));
  return signers.map((signer) => {
    const others = signers.filter((other) => other !== signer);
    return times(product(others), group.invert(product(others.map((other) => other - signer))));
  });
}
