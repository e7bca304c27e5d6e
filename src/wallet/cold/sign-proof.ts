// The signer's answer to a request for a proof. It builds the statement itself, so it signs nothing but a proof's digest.
import { fromHex } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import type { Proof } from '../proofs/format.js';
import { type AddressIndex, addressText, type ProofOptions, type ProvableCoin } from '../proofs/making.js';
import { describeReserve, signMessage, signReserve } from '../proofs/prove-ownership.js';
import {
  DISCLOSURE_REVEALS,
  type Item,
  PAYMENT_REVEALS,
  receivedItem,
  sentEntry,
  signItems,
} from '../proofs/prove-payments.js';
import { sumOf } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import { checkedCoin, nameOfCoin, refuseToSign } from './file-coin.js';
import type { ProofRequest, RequestedCoin, RequestedPayment, RequestedSigner } from './proof-request.js';
import { SHARED_PROOFS } from '../proofs/shared-remedy.js';

export interface ReviewedRequest {
  request: ProofRequest;
  /** What the proof would list, with the addresses that the signer has derived or recorded itself. */
  entries: { direction: 'held' | 'received' | 'sent'; txid: string; index: number; amount: bigint; address?: string }[];
  warnings: string[];
  sign: (random: Random) => Promise<Proof>;
}

const ownCoin = ({ keyring }: WalletContent, coin: RequestedCoin): ProvableCoin => ({
  ...checkedCoin(keyring, coin, coin.epoch),
  txid: coin.txid,
  outputIndex: coin.index,
});

/** Otherwise the holder of a retired view key could ask which addresses the later epochs have. */
function ownAddress(wallet: WalletContent, signer: RequestedSigner): AddressIndex {
  if (addressText(wallet, signer) === signer.address) return signer;
  return refuseToSign('the address in the request is not the one that this wallet has at that place');
}

/** Each coin that is listed gives away its key image, so the signer gives none that the claim does not need. */
function reserveCoins(wallet: WalletContent, amount: bigint, asked: readonly RequestedCoin[]): ProvableCoin[] {
  const coins = asked.map((coin) => ownCoin(wallet, coin));
  if (new Set(coins.map(({ publicKey }) => publicKey)).size < coins.length) refuseToSign('a coin is listed twice');
  const excess = sumOf(coins) - amount;
  if (excess < 0n) refuseToSign('the coins add up to less than the reserve');
  const spare = coins.find((coin) => coin.amount <= excess);
  if (spare) refuseToSign(`the request would reveal ${nameOfCoin(spare.publicKey)}, which the reserve does not need`);
  return coins;
}

/** A payment that was sent must be named with its salt, so the proof tells the asker nothing that it did not know. */
function paymentItems(wallet: WalletContent, asked: readonly RequestedPayment[]): Item[] {
  if (new Set(asked.map(({ txid, index }) => `${txid}:${index}`)).size < asked.length) {
    refuseToSign('an output is listed twice');
  }
  const bySalt = new Map(
    (wallet.state.signedPayments ?? []).flatMap((signed) =>
      signed.recipients.map((recipient) => [recipient.salt, { signed, recipient }] as const),
    ),
  );
  return asked.map((payment) => {
    if (payment.direction === 'received') return receivedItem(wallet, ownCoin(wallet, payment));
    const { txid, index, address, amount, salt } = payment;
    const { signed, recipient } =
      bySalt.get(salt) ??
      refuseToSign(`this wallet file has no record of signing payment ${txid}. Use the file that signed it`);
    const isAsRecorded =
      recipient.outputIndex === index &&
      recipient.address === address &&
      recipient.amount === amount &&
      (!('txid' in signed) || signed.txid === txid);
    if (!isAsRecorded) refuseToSign(`payment ${txid} is not as this wallet signed it`);
    return { entry: { ...sentEntry(recipient), txid: fromHex(txid) }, signed };
  });
}

/** No I/O, and no change to the wallet. Whether the chain holds these outputs is for the proof's reader to find. */
export function reviewProofRequest(wallet: WalletContent, request: ProofRequest): ReviewedRequest {
  wallet.keyring.requireSpendKeys('sign', undefined, SHARED_PROOFS);
  const optionsWith = (random: Random): ProofOptions => ({ random, challenge: request.challenge || undefined });
  if (request.purpose === 'message') {
    const signer = ownAddress(wallet, request.signer);
    const sign = (random: Random): Promise<Proof> =>
      Promise.resolve(signMessage(wallet, request.message, { ...optionsWith(random), signer }).proof);
    return { request, entries: [], warnings: [], sign };
  }
  if (request.purpose === 'reserve') {
    const signer = ownAddress(wallet, request.signer);
    const coins = reserveCoins(wallet, request.amount, request.coins);
    return {
      request,
      entries: request.coins.map(({ txid, index, amount }) => ({ direction: 'held', txid, index, amount })),
      warnings: [describeReserve(coins)],
      sign: (random) => Promise.resolve(signReserve(wallet, request.amount, coins, { ...optionsWith(random), signer })),
    };
  }
  const items = paymentItems(wallet, request.payments);
  const entries = items.map(({ entry: { direction, index, amount, address } }, i) => ({
    direction,
    txid: request.payments[i].txid,
    index,
    amount,
    address,
  }));
  const subjects = new Set(entries.map(({ txid, direction, address }) => `${txid} ${direction} ${address}`));
  if (request.purpose === 'payment' && subjects.size > 1) {
    refuseToSign('a payment proof is for one transaction, one direction and one address');
  }
  const body =
    request.purpose === 'payment'
      ? { purpose: request.purpose }
      : { purpose: request.purpose, from: request.from, to: request.to };
  const payments = items.map(({ entry }) => entry);
  return {
    request,
    entries,
    warnings: [request.purpose === 'payment' ? PAYMENT_REVEALS : DISCLOSURE_REVEALS],
    sign: (random) =>
      signItems(wallet, undefined, items, optionsWith(random), (head) => ({ ...body, ...head, payments })),
  };
}
