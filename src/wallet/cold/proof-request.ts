// A view-only wallet's request for a proof that needs the spend key: docs/cold-signing.md. It holds no digest to sign.
import { z } from 'zod';
import { decimalString, natural, u32 } from '../../api/fields.js';
import type { Network } from '../../protocol/network.js';
import { SALT_BYTES } from '../../protocol/output.js';
import { toHex } from '../../support/bytes.js';
import { UsageError } from '../../support/errors.js';
import { addressField, challengeField, MAX_ENTRIES, messageField } from '../proofs/format.js';
import { type AddressIndex, addressText, parseChallenge, type ProvableCoin } from '../proofs/making.js';
import { checkMessage, chooseReserve } from '../proofs/prove-ownership.js';
import {
  chooseDisclosure,
  choosePayment,
  type DayRange,
  type Item,
  type TxidChoice,
} from '../proofs/prove-payments.js';
import { hexOf, key } from '../spending/file-fields.js';
import type { WalletContent } from '../state/content.js';
import { writeEnvelope } from './envelope.js';
import { fileCoin, fileCoinOf, u64 } from './file-coin.js';
import { SHARED_PROOFS } from '../proofs/shared-remedy.js';

const place = { txid: key, index: natural.max(255) };
const coin = fileCoin.extend({ epoch: u32, ...place });
const received = coin.extend({ direction: z.literal('received') });
const sent = z.strictObject({
  direction: z.literal('sent'),
  ...place,
  address: addressField,
  amount: u64,
  salt: hexOf(SALT_BYTES),
});
const payments = z
  .array(z.discriminatedUnion('direction', [received, sent]))
  .min(1)
  .max(MAX_ENTRIES);
/** The address is there to show that the asker knows it already. */
const signer = z.strictObject({ epoch: u32, subaddress: u32, address: addressField });
const challenge = challengeField;

export const proofRequest = z.discriminatedUnion('purpose', [
  z.strictObject({
    purpose: z.literal('reserve'),
    challenge,
    signer,
    amount: decimalString.refine((value) => value > 0n),
    coins: z.array(coin).min(1).max(MAX_ENTRIES),
  }),
  z.strictObject({ purpose: z.literal('message'), challenge, signer, message: messageField.min(1) }),
  z.strictObject({ purpose: z.literal('payment'), challenge, payments }),
  z.strictObject({ purpose: z.literal('disclosure'), challenge, from: z.iso.date(), to: z.iso.date(), payments }),
]);

export type ProofRequest = z.output<typeof proofRequest>;
export type RequestedCoin = z.output<typeof coin>;
export type RequestedSigner = z.output<typeof signer>;
export type RequestedPayment = z.output<typeof payments>[number];

export type ProofSubject =
  | { reserve: bigint | 'all'; signer?: AddressIndex | undefined }
  | { message: string; signer?: AddressIndex | undefined }
  | { payment: TxidChoice }
  | { days: DayRange };

export interface MadeRequest {
  request: ProofRequest;
  /** What the proof will reveal or leave out. */
  warnings: string[];
}

const coinOf = (owned: ProvableCoin): RequestedCoin => ({
  ...fileCoinOf(owned),
  epoch: owned.epoch,
  txid: owned.txid,
  index: owned.outputIndex,
});

function paymentOf(item: Item): RequestedPayment {
  if ('coin' in item) return { ...coinOf(item.coin), direction: 'received' };
  const { index, address, amount, salt } = item.entry;
  return { direction: 'sent', txid: toHex(item.entry.txid), index, address, amount, salt: toHex(salt) };
}

/** It chooses what a wallet with the spend keys would. */
export function requestProof(wallet: WalletContent, subject: ProofSubject, typedChallenge?: string): MadeRequest {
  if (wallet.keyring.membership) throw wallet.keyring.refusal('ask a signer for a proof', { shared: SHARED_PROOFS });
  if (!wallet.keyring.isViewOnly) {
    throw new UsageError('This wallet has its spend keys, and can make the proof by itself: give --out.');
  }
  const head = { challenge: parseChallenge(typedChallenge) };
  if ('payment' in subject) {
    const { items, warnings } = choosePayment(wallet, subject.payment, 'by-signer');
    return { request: { purpose: 'payment', ...head, payments: items.map(paymentOf) }, warnings };
  }
  if ('days' in subject) {
    const { items, warnings } = chooseDisclosure(wallet, subject.days, 'by-signer');
    return { request: { purpose: 'disclosure', ...head, ...subject.days, payments: items.map(paymentOf) }, warnings };
  }
  const { epoch, subaddress } = subject.signer ?? { epoch: wallet.state.epoch, subaddress: 0 };
  const signed = { ...head, signer: { epoch, subaddress, address: addressText(wallet, { epoch, subaddress }) } };
  if ('message' in subject) {
    return { request: { purpose: 'message', ...signed, message: checkMessage(subject.message) }, warnings: [] };
  }
  const { amount, coins, warnings } = chooseReserve(wallet.state, subject.reserve);
  return { request: { purpose: 'reserve', ...signed, amount, coins: coins.map(coinOf) }, warnings };
}

export const writeProofRequest = (path: string, request: ProofRequest, network: Network): Promise<void> =>
  writeEnvelope(path, { format: 'coincync-proof-request', version: 1 }, network, proofRequest.encode(request));
