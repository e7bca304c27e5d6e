// What the members read aloud to each other. Digits can be said in any language, and nobody takes them for a mnemonic.
import { taggedHash } from '../../../crypto/hash.js';
import { encodeAddress } from '../../../protocol/address.js';
import { deriveAddress } from '../../../protocol/keys.js';
import type { Network } from '../../../protocol/network.js';
import { bigintFromLittleEndian, utf8 } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import { plural, visibleOf } from '../../../support/text.js';
import type { Membership } from '../../keys/membership.js';

/** 199 bits. Whoever controls the folder needs two setups with one fingerprint, which takes about 2¹⁰⁰ tries. */
const DIGITS = 60;

export const sharedAddressOf = (membership: Membership, network: Network): string =>
  encodeAddress(deriveAddress(membership, 0), network);

/** Twelve groups of five digits, joined by hyphens. */
export function fingerprintOf(membership: Membership, network: Network): string {
  const hash = taggedHash('shared-fingerprint', membership.walletId, utf8(sharedAddressOf(membership, network)));
  const digits = (bigintFromLittleEndian(hash) % 10n ** BigInt(DIGITS)).toString().padStart(DIGITS, '0');
  return digits.replace(/\d{5}(?!$)/g, '$&-');
}

const digitsOf = (text: string): string =>
  visibleOf(text)
    .normalize('NFKC')
    .replace(/[\s\p{P}\u2212]/gu, '')
    .replace(/o/gi, '0')
    .replace(/[il]/gi, '1');

export function requireFingerprint(typed: string, fingerprint: string): void {
  const [given, own] = [digitsOf(typed), digitsOf(fingerprint)];
  if (given === own) return;
  if (given.length !== DIGITS || /\D/.test(given)) {
    const found = /\D/.test(given) ? 'holds something else' : `has ${plural(given.length, 'digit')}`;
    throw new CoinCyncError(`A fingerprint is ${DIGITS} digits, and that one ${found}. Nothing was confirmed or lost.`);
  }
  throw new CoinCyncError(
    "That is not this setup's fingerprint. Nothing was confirmed or lost. Check it for a slip, and try again. " +
      'If another member really sees that one, somebody has tampered with the folder: all must start again with --restart.',
  );
}
