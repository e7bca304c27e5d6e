// What one member of a shared wallet holds: docs/shared-wallets.md.
import { areCanonicalPoints, multiplyBase, type Point } from '../../crypto/point.js';
import { isCanonicalScalar, type Scalar } from '../../crypto/scalar.js';
import { MAX_MEMBERS, MIN_THRESHOLD } from '../../crypto/threshold/members.js';
import type { ViewKeys } from '../../protocol/keys.js';
import { equalBytes, fromHex, isAllZero, toHex } from '../../support/bytes.js';

const KEY_BYTES = 32;

/** What every member knows of each. */
export interface Member {
  /** From 1, and one more than its place in `members`. */
  number: number;
  /** Its own choice, so text to be shown with care. */
  name: string;
  /** Ed25519. It checks the member's messages, and encrypts those to it. */
  identityKey: Uint8Array;
  /** bⱼ·G. */
  publicShare: Point;
}

export interface Membership extends ViewKeys {
  /** The hash of all that was said at setup. */
  walletId: Uint8Array;
  threshold: number;
  members: readonly Member[];
  /** This member's. */
  number: number;
  /** bⱼ. */
  share: Scalar;
  identitySecret: Uint8Array;
}

/** As a wallet file and a backup hold it, in hex. */
export interface StoredMembership {
  walletId: string;
  viewSecret: string;
  spendKey: string;
  threshold: number;
  members: { name: string; identityKey: string; publicShare: string }[];
  number: number;
  share: string;
  identitySecret: string;
}

export function storeMembership(membership: Membership): StoredMembership {
  return {
    walletId: toHex(membership.walletId),
    viewSecret: toHex(membership.viewSecret),
    spendKey: toHex(membership.spendKey),
    threshold: membership.threshold,
    members: membership.members.map(({ name, identityKey, publicShare }) => ({
      name,
      identityKey: toHex(identityKey),
      publicShare: toHex(publicShare),
    })),
    number: membership.number,
    share: toHex(membership.share),
    identitySecret: toHex(membership.identitySecret),
  };
}

export function loadMembership(stored: StoredMembership): Membership {
  return {
    walletId: fromHex(stored.walletId),
    viewSecret: fromHex(stored.viewSecret),
    spendKey: fromHex(stored.spendKey),
    threshold: stored.threshold,
    members: stored.members.map(({ name, identityKey, publicShare }, place) => ({
      number: place + 1,
      name,
      identityKey: fromHex(identityKey),
      publicShare: fromHex(publicShare),
    })),
    number: stored.number,
    share: fromHex(stored.share),
    identitySecret: fromHex(stored.identitySecret),
  };
}

export const ownMember = ({ members, number }: Membership): Member => members[number - 1];

/** Why no wallet can work with it, if so. It completes "… cannot be used: ". */
export function faultOfMembership(membership: Membership): string | undefined {
  const { walletId, viewSecret, spendKey, threshold, members, number, share, identitySecret } = membership;
  if (threshold < MIN_THRESHOLD || threshold > members.length || members.length > MAX_MEMBERS) {
    return `it asks for ${threshold} of ${members.length} members`;
  }
  if (number < 1 || number > members.length) return `it is for member ${number} of ${members.length}`;
  const secrets = [viewSecret, share];
  const points = [spendKey, ...members.map(({ publicShare }) => publicShare)];
  const identities = [identitySecret, ...members.map(({ identityKey }) => identityKey)];
  const areKeys = [walletId, ...identities, ...secrets, ...points].every(
    (key) => key.length === KEY_BYTES && !isAllZero(key),
  );
  if (!areKeys || !secrets.every(isCanonicalScalar) || !areCanonicalPoints(points)) return 'it holds an invalid key';
  const own = ownMember(membership);
  if (!equalBytes(multiplyBase(share), own.publicShare)) return 'its share is not the one that the other members know';
  return undefined;
}
