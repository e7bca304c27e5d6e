// A wallet's coins and payments as a statement of account. No I/O.
import { multiply, multiplyBase } from '../../crypto/point.js';
import { decodeAddress } from '../../protocol/address.js';
import { usableFrom } from '../../protocol/maturity.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import { countedPayments, groupCoins, isTimeLocked, lastLockOf, sumOf, unconfirmedPayments } from '../state/balance.js';
import type { PendingIncoming } from '../scanning/mempool-scan.js';
import { type Reversal, reversalsOf } from '../scanning/reversals.js';
import { plainLookaheadOf } from '../state/numbering.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, Outgoing, SentOutput, WalletState } from '../state/state.js';
import { type AddressPlace, knownEpochs, labelOf } from '../addresses/subaddresses.js';
import { heightsBetween } from '../state/tables.js';
import { contactNameOf } from '../state/books.js';
import { noteOn } from './notes.js';

/** One payment. A transaction with several recipients has an entry for each, and its fee is on the first. */
export interface HistoryEntry {
  txid: string;
  /** With the txid, it names the payment. Unset for a sum that was worked out from a transfer's net effect. */
  outputIndex?: number | undefined;
  /** `self` is from this wallet to this wallet, and costs only its fee. Change has no entry. */
  direction: 'in' | 'out' | 'self';
  kind: Coin['kind'];
  /**
   * `locked` is in a block, but under a lock that has not ended: it is not received yet.
   * `reversed` was paid to us in a block that a reorganisation removed.
   */
  status: 'confirmed' | 'locked' | 'pending' | 'failed' | 'reversed';
  /** The next block could not spend what it paid: it is in no block, too young, or under a lock. */
  isLocked: boolean;
  /** The block that held a payment to us which is now reversed, or back in the mempool. */
  formerHeight?: number | undefined;
  /** Unset unless it is in a block. */
  height?: number | undefined;
  /** Of its block, else of its sending. Unset for a payment to us that is in the mempool. */
  time?: number | undefined;
  confirmations: number;
  amount: bigint;
  /** What this wallet paid, or would have. */
  fee: bigint;
  /** What it added to the wallet's total; negative for a payment. */
  effect: bigint;
  /** The whole wallet's total after it, whatever the filter. */
  balance: bigint;
  memo: string;
  lockHeight?: bigint | undefined;
  /** Which of our addresses was paid. */
  place?: AddressPlace | undefined;
  label: string;
  /** The recipient, known only to the file that sent the payment. */
  address?: string | undefined;
  /** The recipient's name in the address book. */
  contact?: string | undefined;
  /** The owner's private note on the transaction. */
  note?: string | undefined;
  /** Why it failed or was reversed. */
  reason?: string | undefined;
}

export interface HistoryFilter {
  /** Unix seconds: the first that is included, and the first that is not. */
  from?: number | undefined;
  until?: number | undefined;
  /** Only payments to this address of ours. */
  subaddress?: AddressPlace | undefined;
  /** From `pendingIncoming`. They come last, and are dated `now` by the filter. */
  pending?: readonly PendingIncoming[] | undefined;
  now?: number | undefined;
}

/** An entry without the running total, which only the whole history gives. */
export type PaymentEntry = Omit<HistoryEntry, 'balance'>;

/** All the coins and records of some transactions. */
type Rows = Pick<WalletState, 'coins' | 'outgoing'>;
type Draft = Omit<PaymentEntry, 'confirmations' | 'isLocked' | 'label'>;
type Part = Pick<Draft, 'direction' | 'outputIndex' | 'amount' | 'memo' | 'lockHeight' | 'place' | 'address'>;

function arrival({
  outputIndex,
  amount,
  memo,
  lockHeight,
  epoch,
  subaddress,
}: PendingIncoming): Omit<Part, 'direction'> {
  return { outputIndex, amount, memo, lockHeight, place: { epoch, index: subaddress } };
}

export function placeOfAddress(content: WalletContent, address: string): AddressPlace | undefined {
  const { isSubaddress, spendKey, viewKey } = decodeAddress(address, content.network);
  for (const epoch of knownEpochs(content)) {
    // One product rules an epoch out, where the search would derive a thousand keys.
    const { viewSecret } = content.keyring.viewKeysOf(epoch);
    if (!equalBytes(viewKey, isSubaddress ? multiply(viewSecret, spendKey) : multiplyBase(viewSecret))) continue;
    const index = content.keyring.findSubaddress(
      epoch,
      toHex(spendKey),
      content.state.highestSubaddress[epoch] ?? 0,
      plainLookaheadOf(content.state),
    );
    if (index !== undefined) return { epoch, index };
  }
  return undefined;
}

function sentPart(
  { outputIndex, address, amount, memo = '', lockHeight }: SentOutput,
  place: AddressPlace | undefined,
): Part {
  return { direction: place ? 'self' : 'out', outputIndex, amount, memo, lockHeight, place, address };
}

/** Of a transfer that another copy of the wallet made, the chain tells only what left and what came back. */
function inferredParts(left: bigint, returned: readonly Coin[]): Part[] {
  // Change goes to a primary address with no memo and no lock.
  const parts = returned
    .filter((coin) => coin.subaddress > 0 || coin.memo !== '' || coin.lockHeight !== undefined)
    .map((coin): Part => ({ direction: 'self', ...arrival(coin) }));
  if (left > 0n) return [{ direction: 'out', amount: left, memo: '' }, ...parts];
  // More came back than went in: it also spent coins from before the restore height, or of another epoch.
  // Or its mark is false. Either way, the gain is not received before all that came back is free of locks.
  if (left < 0n) return [{ direction: 'in', amount: -left, memo: '', lockHeight: lastLockOf(returned) }, ...parts];
  return parts.length > 0 ? parts : [{ direction: 'self', amount: sumOf(returned), memo: '' }];
}

const effectOf = ({ direction, amount }: Part): bigint => ({ in: amount, out: -amount, self: 0n })[direction];

/** `net` is the transfer's effect on the total, and is unset if it has none. */
function outgoingDrafts(
  content: WalletContent,
  outgoing: Outgoing,
  returned: readonly Coin[],
  net: bigint | undefined,
): Draft[] {
  const { txid, fee, sent, status } = outgoing;
  const isMined = status.is === 'confirmed';
  const placeOf = ({ address, outputIndex }: SentOutput): AddressPlace | undefined => {
    if (!isMined) return placeOfAddress(content, address);
    const coin = returned.find((each) => each.outputIndex === outputIndex);
    return coin && arrival(coin).place;
  };
  const parts = sent?.recipients.map((recipient) => sentPart(recipient, placeOf(recipient))) ?? [];
  const unexplained = net === undefined ? 0n : parts.reduce((sum, part) => sum + effectOf(part), -fee) - net;
  if (parts.length === 0) parts.push(...inferredParts(unexplained, returned));
  else if (unexplained !== 0n) parts.push(...inferredParts(unexplained, []));

  return parts.map((part, i) => ({
    ...part,
    txid,
    kind: 'transfer',
    status: isMined && part.direction !== 'out' && isTimeLocked(part, content.state.height) ? 'locked' : status.is,
    height: isMined ? status.height : undefined,
    time: isMined ? status.time : sent?.time,
    fee: i === 0 ? fee : 0n,
    effect: net === undefined ? 0n : effectOf(part) - (i === 0 ? fee : 0n),
    reason: status.is === 'failed' ? status.reason : undefined,
  }));
}

function storedDrafts(content: WalletContent, rows: Rows): Draft[] {
  const { state } = content;
  const paidBy = groupCoins(rows.coins, (coin) => coin.txid);
  const counted = countedPayments(state, state.tables.outgoing.all('status', 'pending'));
  const outgoing = rows.outgoing.flatMap((each) => {
    const inputs = counted.get(each);
    let net = inputs && (each.sent?.returning ?? 0n) - sumOf(inputs);
    if (each.status.is !== 'confirmed') return outgoingDrafts(content, each, [], net);
    const returned = paidBy.get(each.txid) ?? [];
    paidBy.delete(each.txid);
    net = sumOf(returned) - sumOf(state.tables.coins.all('spentBy', each.txid));
    return outgoingDrafts(content, each, returned, net);
  });
  const incoming = [...paidBy.values()].flat().map((coin): Draft => {
    const { txid, kind, height, time, amount } = coin;
    const status = isTimeLocked(coin, state.height) ? 'locked' : 'confirmed';
    return { ...arrival(coin), direction: 'in', txid, kind, status, height, time, fee: 0n, effect: amount };
  });
  return [...incoming, ...outgoing];
}

function reversedDrafts({ txid, kind, height, time, payments }: Reversal): Draft[] {
  return payments.map((payment) => ({
    ...payment,
    direction: 'in',
    txid,
    kind,
    status: 'reversed',
    formerHeight: height,
    time,
    fee: 0n,
    effect: 0n,
    reason: `a reorganisation removed block ${formatCount(height)}, which held it`,
  }));
}

/** Block times never fall, so they keep the chain's order and give failed payments their place in it. */
function byAge(left: Draft, right: Draft): number {
  const last = Number.MAX_SAFE_INTEGER;
  return (
    Number(left.status === 'pending') - Number(right.status === 'pending') ||
    (left.time ?? last) - (right.time ?? last) ||
    (left.height ?? last) - (right.height ?? last)
  );
}

function entriesOf(content: WalletContent, rows: Rows, pending: readonly PendingIncoming[]): PaymentEntry[] {
  const reversals = new Map(reversalsOf(content.state).map((reversal) => [reversal.txid, reversal]));
  const arriving = pending.map((payment): Draft => ({
    ...arrival(payment),
    direction: 'in',
    txid: payment.txid,
    kind: 'transfer',
    status: 'pending',
    formerHeight: reversals.get(payment.txid)?.height,
    fee: 0n,
    effect: 0n,
  }));
  // A payment has one entry, so one that waits in the mempool again is pending.
  for (const { txid } of pending) reversals.delete(txid);
  const stored = [...storedDrafts(content, rows), ...[...reversals.values()].flatMap(reversedDrafts)];
  const nextHeight = content.state.height + 1;
  return [...stored.sort(byAge), ...arriving].map((draft) => ({
    ...draft,
    confirmations: draft.height === undefined ? 0 : nextHeight - draft.height,
    isLocked: draft.height === undefined || usableFrom(draft.kind, draft.height, draft.lockHeight) > nextHeight,
    label: draft.place ? labelOf(content.state, draft.place) : '',
    contact: draft.address && contactNameOf(content.state.tables.contacts, draft.address),
    note: noteOn(content.state, draft.txid),
  }));
}

/** Oldest first. Unfiltered, the last balance is the wallet's total. */
export function historyOf(content: WalletContent, filter: HistoryFilter = {}): HistoryEntry[] {
  const { from = -Infinity, until = Infinity, subaddress, pending = [], now = Number.MAX_SAFE_INTEGER } = filter;
  let balance = 0n;
  return entriesOf(content, content.state, pending)
    .map((entry) => Object.assign(entry, { balance: (balance += entry.effect) }))
    .filter(({ time = now }) => time >= from && time < until)
    .filter(({ place }) => !subaddress || (place?.epoch === subaddress.epoch && place.index === subaddress.index));
}

function rowsOf({ tables }: WalletState, txids: ReadonlySet<string>): Rows {
  return { coins: tables.coins.under('txid', txids), outgoing: tables.outgoing.under('txid', txids) };
}

/** In the history's order. */
export function entriesOfTransactions(
  content: WalletContent,
  txids: ReadonlySet<string>,
  pending: readonly PendingIncoming[],
): PaymentEntry[] {
  return entriesOf(content, rowsOf(content.state, txids), pending).filter(({ txid }) => txids.has(txid));
}

export function entriesOfTransaction(
  content: WalletContent,
  txid: string,
  pending: readonly PendingIncoming[],
): PaymentEntry[] {
  return entriesOfTransactions(content, new Set([txid]), pending);
}

/**
 * In the history's order, and without reading the rest of it: at least the entries that are in no block, and those
 * whose block, or the end of whose lock, is above `after` and not above `last`.
 */
export function entriesBetween(
  content: WalletContent,
  { after, last }: { after: number; last: number },
  pending: readonly PendingIncoming[],
): PaymentEntry[] {
  const { state } = content;
  const { coins, outgoing } = state.tables;
  const [low, high] = [Math.max(after, 0), Math.min(last, state.height)];
  if (high - low > state.coins.length) return entriesOf(content, state, pending);
  const heights = heightsBetween(low, high);
  const found = [
    ...coins.under('height', heights),
    ...coins.under('receivedAt', heights),
    ...outgoing.under('height', heights),
    ...unconfirmedPayments(state),
  ];
  return entriesOf(content, rowsOf(state, new Set(found.map(({ txid }) => txid))), pending);
}
