// Proofs of payments: those of one transaction, and those of a range of days.
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import { fromHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { parseDayRange } from '../records/day-range.js';
import { resolveTxid } from '../records/txids.js';
import { paymentNamed } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, Outgoing, SentOutput } from '../state/state.js';
import { dayOf, digestOf, type EntryByTxid, type PaymentEntry, type Statement } from './format.js';
import {
  addressText,
  headOf,
  type MadeProof,
  type ProofOptions,
  type ProvableCoin,
  requireWithinLimit,
  signForAddress,
} from './making.js';
import {
  hashedRecords,
  type Sender,
  senderKeysFor,
  signedRecordNamed,
  signedRecordOf,
  txidOfSigned,
} from './senders.js';
import { signAsSender } from './signatures.js';
import { resolveContact } from '../recipients/contacts.js';
import { SHARED_PROOFS } from './shared-remedy.js';

type SentEntry = Extract<EntryByTxid, { direction: 'sent' }>;
type ReceivedEntry = Extract<EntryByTxid, { direction: 'received' }>;
type Sent = Extract<PaymentEntry, { direction: 'sent' }>;
/** An entry, with what the wallet signs it by. */
export type Item<Entry extends Sent = SentEntry> =
  { entry: ReceivedEntry; coin: ProvableCoin } | ({ entry: Entry } & Sender);

/** Who is to sign. A view-only wallet can list the payments that it submitted, for its signer. */
type Signing = 'by-wallet' | 'by-signer';

interface Chosen<Entry extends Sent> {
  items: Item<Entry>[];
  warnings: string[];
}

export const PAYMENT_REVEALS = 'Whoever reads this proof sees the address, the amount and the memo of the payment.';
export const DISCLOSURE_REVEALS =
  'Whoever reads this disclosure sees the address, the amount and the memo of each payment in it, and that they belong together.';

/** Days in UTC, as YYYY-MM-DD, both included. */
export interface DayRange {
  from: string;
  to: string;
}

export type PaymentChoice = ({ txid: string } | { signingHash: string }) & {
  /** The sender, if the wallet is both. */
  as?: 'sender' | 'recipient' | undefined;
  /** Needed if the transaction paid several. */
  address?: string | undefined;
};

export type TxidChoice = Extract<PaymentChoice, { txid: string }>;

export function parseDays(first: string, last: string): DayRange {
  const { from, until } = parseDayRange(first, last);
  return { from: dayOf(from), to: dayOf(until - 1) };
}

export function receivedItem(wallet: WalletContent, coin: ProvableCoin): Item {
  const entry: ReceivedEntry = {
    direction: 'received',
    txid: fromHex(coin.txid),
    index: coin.outputIndex,
    address: addressText(wallet, coin),
    amount: coin.amount,
    shared_secret: fromHex(coin.sharedSecret),
    signed_with: wallet.keyring.hasSpendKeys ? 'spend-key' : 'view-key',
  };
  return { entry, coin };
}

export const sentEntry = ({ outputIndex, address, amount, salt }: SentOutput): Omit<SentEntry, 'txid'> => ({
  direction: 'sent',
  index: outputIndex,
  address,
  amount,
  salt: fromHex(salt),
});

/** Undefined unless this file sent or signed the transaction, and has the spend keys. */
function sentItems(
  wallet: WalletContent,
  txid: string,
  outgoing: Outgoing | undefined,
  signing: Signing,
): Item[] | undefined {
  if (!wallet.keyring.hasSpendKeys && signing === 'by-wallet') return undefined;
  const itemsOf = (sender: Sender, recipients: readonly SentOutput[]): Item[] =>
    recipients.map((recipient) => ({ entry: { ...sentEntry(recipient), txid: fromHex(txid) }, ...sender }));
  if (outgoing?.sent) return itemsOf({ outgoing }, outgoing.sent.recipients);
  const signed = signedRecordOf(wallet.state, txid);
  return signed && itemsOf({ signed }, signed.recipients);
}

/** `statementOf` is given the proof's head, whose version depends on the transactions. */
export async function signItems(
  wallet: WalletContent,
  node: NodeLink | undefined,
  items: readonly Item<Sent>[],
  options: ProofOptions,
  statementOf: (head: ReturnType<typeof headOf>) => Statement,
): Promise<MadeProof['proof']> {
  const { random, signal } = options;
  const senders = items.flatMap((item) => ('coin' in item ? [] : item));
  const keyOf = await senderKeysFor(wallet, senders, node, signal);
  const signers = items.map((item) => ('coin' in item ? item.coin : keyOf(item)));
  const statement = statementOf(
    headOf(
      wallet,
      options,
      signers.map(({ version = 1 }) => version),
    ),
  );
  const digest = digestOf(statement, wallet.network);
  const signatures = signers.map((signer) =>
    'claim' in signer
      ? signAsSender(digest, signer.claim, signer.secret, random)
      : signForAddress(wallet, signer, digest, random),
  );
  return { ...statement, signatures };
}

function itemsAsSender(wallet: WalletContent, txid: string, outgoing: Outgoing | undefined, signing: Signing): Item[] {
  if (outgoing?.status.is === 'failed') throw new CoinCyncError(`That payment failed: ${outgoing.status.reason}.`);
  const items = sentItems(wallet, txid, outgoing, signing);
  if (items) return items;
  if (!outgoing) throw new CoinCyncError('This wallet received that transaction, and did not send it.');
  if (outgoing.sent && wallet.keyring.isViewOnly) {
    const { signingHash } = outgoing.sent;
    const name = signingHash === undefined ? `--txid ${txid}` : `--signing-hash ${signingHash}`;
    throw new CoinCyncError(
      'This wallet is view-only, so it cannot prove that it sent a payment. In the wallet that signed it, run ' +
        `"coincync wallet prove --offline ${name} --out FILE".`,
    );
  }
  wallet.keyring.requireSpendKeys('prove that it sent a payment', undefined, SHARED_PROOFS);
  throw new CoinCyncError(
    'Only the wallet file that sent or signed a payment knows its recipients, and a restored copy does not. Use that file, import its records with "coincync wallet records import", or ask the recipient for a proof.',
  );
}

/** What a proof could say of one transaction, for every address. */
interface Provable<Entry extends Sent = SentEntry> {
  all: Item<Entry>[];
  /** Why the proof does not hold yet. */
  caution: string | undefined;
}

const UNSEEN = 'This wallet has not seen the payment in a block. The proof holds once it is in one.';

function provableByTxid(wallet: WalletContent, typed: string, side: PaymentChoice['as'], signing: Signing): Provable {
  const { state } = wallet;
  const named = resolveTxid(state, typed);
  const outgoing = paymentNamed(state, named);
  const txid = outgoing?.txid ?? named;
  const coins = state.coins.filter((coin) => coin.txid === txid);
  const signed = signedRecordOf(state, txid);
  if (!outgoing && !signed && coins.length === 0) {
    const advice =
      hashedRecords(state).length > 0
        ? ' A Spark payment that it signed has no txid here: name it with --signing-hash, as "wallet sign" printed it.'
        : '';
    throw new CoinCyncError(
      `The wallet has no transaction ${txid}. A payment to it can be proved once it is in a block.${advice}`,
    );
  }
  const isChange = (coin: Coin): boolean =>
    !!outgoing && !(outgoing.sent ?? signed)?.recipients.some(({ outputIndex }) => outputIndex === coin.outputIndex);
  const role = side ?? (outgoing || signed ? 'sender' : 'recipient');
  const all =
    role === 'sender'
      ? itemsAsSender(wallet, txid, outgoing, signing)
      : coins.filter((coin) => !isChange(coin)).map((coin) => receivedItem(wallet, coin));
  if (all.length === 0)
    throw new CoinCyncError(`That transaction has no payment with this wallet as its ${role}. Change is no payment.`);
  if (outgoing?.status.is === 'pending')
    return { all, caution: 'The payment is pending. The proof holds once it is in a block.' };
  return { all, caution: signed && !outgoing ? UNSEEN : undefined };
}

function provableBySigningHash(wallet: WalletContent, typed: string): Provable<Sent> {
  wallet.keyring.requireSpendKeys('prove that it sent a payment', undefined, SHARED_PROOFS);
  const signed = signedRecordNamed(wallet.state, typed);
  const name = { signing_hash: fromHex(signed.signingHash), key_image: fromHex(signed.firstInput.keyImage) };
  return {
    all: signed.recipients.map((recipient) => ({ entry: { ...sentEntry(recipient), ...name }, signed })),
    caution: txidOfSigned(wallet.state, signed) === undefined ? UNSEEN : undefined,
  };
}

function toOneAddress<Entry extends Sent>(
  wallet: WalletContent,
  { all, caution }: Provable<Entry>,
  choice: PaymentChoice,
): Chosen<Entry> {
  const { network } = wallet;
  const paid = [...new Set(all.map(({ entry }) => entry.address))];
  const address =
    choice.address === undefined
      ? paid[0]
      : encodeAddress(decodeAddress(resolveContact(wallet, choice.address), network), network);
  if (!paid.includes(address) || (paid.length > 1 && choice.address === undefined)) {
    throw new UsageError(
      `A proof is for one address. Name with --address one that the transaction paid:\n${paid.join('\n')}`,
    );
  }
  const items = all.filter(({ entry }) => entry.address === address);
  return { items, warnings: caution === undefined ? [PAYMENT_REVEALS] : [PAYMENT_REVEALS, caution] };
}

export const choosePayment = (wallet: WalletContent, choice: TxidChoice, signing: Signing): Chosen<SentEntry> =>
  toOneAddress(wallet, provableByTxid(wallet, choice.txid, choice.as, signing), choice);

/** Without a node, it proves what the wallet's file holds. */
export async function provePayment(
  wallet: WalletContent,
  node: NodeLink | undefined,
  choice: PaymentChoice,
  options: ProofOptions,
): Promise<MadeProof> {
  const { items, warnings }: Chosen<Sent> =
    'txid' in choice
      ? choosePayment(wallet, choice, 'by-wallet')
      : toOneAddress(wallet, provableBySigningHash(wallet, choice.signingHash), choice);
  const payments = items.map(({ entry }) => entry);
  const proof = await signItems(wallet, node, items, options, (head) => ({ purpose: 'payment', ...head, payments }));
  return { proof, warnings };
}

/** Leaves out change, and whatever else the wallet paid to itself. */
export function chooseDisclosure(wallet: WalletContent, range: DayRange, signing: Signing): Chosen<SentEntry> {
  const { state } = wallet;
  const { from, to } = range;
  const isInRange = (time: number): boolean => dayOf(time) >= from && dayOf(time) <= to;
  const ownTxids = new Set(state.outgoing.map(({ txid }) => txid));
  const ownOutputs = new Set(state.coins.map(({ txid, outputIndex }) => `${txid}:${outputIndex}`));
  const dated = state.coins
    .filter((coin) => isInRange(coin.time) && !ownTxids.has(coin.txid))
    .map((coin) => ({ height: coin.height, item: receivedItem(wallet, coin) }));
  let unprovable = 0;
  for (const outgoing of state.outgoing) {
    const { status, txid } = outgoing;
    if (status.is !== 'confirmed' || !isInRange(status.time)) continue;
    const sent = sentItems(wallet, txid, outgoing, signing);
    if (!sent) {
      unprovable++;
      continue;
    }
    for (const item of sent.filter(({ entry }) => !ownOutputs.has(`${txid}:${entry.index}`))) {
      dated.push({ height: status.height, item });
    }
  }
  const prover = wallet.keyring.membership ? 'a shared wallet cannot' : 'only the full wallet file that sent them can';
  const omission = `Left out: ${plural(unprovable, 'outgoing transaction')}, which ${prover} prove.`;
  const omissions = unprovable > 0 ? [omission] : [];
  if (dated.length === 0) {
    throw new CoinCyncError(
      [`The wallet has no payment to disclose from ${from} to ${to} (UTC).`, ...omissions].join(' '),
    );
  }
  requireWithinLimit(dated.length, 'Disclose a shorter range in each file.');
  const items = dated.sort((a, b) => a.height - b.height).map(({ item }) => item);
  return { items, warnings: [DISCLOSURE_REVEALS, 'It cannot show that the list is complete.', ...omissions] };
}

export async function disclose(
  wallet: WalletContent,
  node: NodeLink,
  { from, to }: DayRange,
  options: ProofOptions,
): Promise<MadeProof> {
  const { items, warnings } = chooseDisclosure(wallet, { from, to }, 'by-wallet');
  const body = { from, to, payments: items.map(({ entry }) => entry) };
  const proof = await signItems(wallet, node, items, options, (head) => ({ purpose: 'disclosure', ...head, ...body }));
  return { proof, warnings };
}
