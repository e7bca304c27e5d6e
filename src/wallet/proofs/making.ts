// What the makers of proofs share.
import { addScalars } from '../../crypto/scalar.js';
import { encodeAddress } from '../../protocol/address.js';
import { subaddressOffset } from '../../protocol/keys.js';
import type { TxVersion } from '../../protocol/transaction.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { formatCount } from '../../support/text.js';
import type { WalletContent } from '../state/content.js';
import type { Coin } from '../state/state.js';
import { isSignable, MAX_CHALLENGE_BYTES, MAX_ENTRIES, type Proof, PROOF_VERSION } from './format.js';
import { signAsAddress } from './signatures.js';

export interface ProofOptions {
  random: Random;
  challenge?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface MadeProof {
  proof: Proof;
  /** What it reveals or leaves out, for its maker to read before handing it over. */
  warnings: string[];
}

export type AddressIndex = Pick<Coin, 'epoch' | 'subaddress'>;

/** What a proof needs to know of a coin, which a view-only wallet can tell its signer. */
export type ProvableCoin = AddressIndex &
  Pick<Coin, 'publicKey' | 'sharedSecret' | 'amount' | 'kind' | 'version' | 'txid' | 'outputIndex'>;

/** In NFC, since two people type it. An empty one is most likely a script's unset variable. */
export function parseChallenge(typed: string | undefined): string {
  if (typed === undefined) return '';
  const challenge = typed.normalize('NFC');
  if (challenge.trim() !== '' && isSignable(challenge, MAX_CHALLENGE_BYTES)) return challenge;
  throw new UsageError(`A challenge is text of 1 to ${formatCount(MAX_CHALLENGE_BYTES)} bytes, and not blank.`);
}

/** `versions` are those of the transactions that the proof names. */
export function headOf(
  { network }: WalletContent,
  { challenge }: ProofOptions,
  versions: readonly TxVersion[],
): Pick<Proof, 'version' | 'network' | 'challenge'> {
  const version = versions.every((each) => each === 1) ? 1 : PROOF_VERSION;
  return { version, network: network.name, challenge: parseChallenge(challenge) };
}

export function requireWithinLimit(entries: number, remedy: string): void {
  if (entries <= MAX_ENTRIES) return;
  throw new CoinCyncError(
    `A proof holds ${formatCount(MAX_ENTRIES)} outputs, and this needs ${formatCount(entries)}. ${remedy}`,
  );
}

export function addressText({ keyring, network }: WalletContent, { epoch, subaddress }: AddressIndex): string {
  return encodeAddress(keyring.addressOf(epoch, subaddress), network);
}

/** With the spend key too, if the wallet has it. */
export function signForAddress(
  { keyring }: WalletContent,
  { epoch, subaddress }: AddressIndex,
  digest: Uint8Array,
  random: Random,
): Uint8Array {
  const view = keyring.viewKeysOf(epoch).viewSecret;
  const spend = !keyring.hasSpendKeys
    ? undefined
    : addScalars(keyring.keysOf(epoch).spendSecret, subaddressOffset(view, subaddress));
  return signAsAddress(digest, keyring.addressOf(epoch, subaddress), { view, spend }, random);
}
