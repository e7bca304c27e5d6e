// An invoice's account of its payments, held against what the chain and the mempool now show. No I/O.
import type { PendingIncoming } from '../scanning/mempool-scan.js';
import { isTimeLocked } from '../state/balance.js';
import type { Invoice, InvoicePayment } from '../state/invoices.js';
import type { Coin, WalletState } from '../state/state.js';
import { placeKey } from '../state/tables.js';

/** Or a payer could show a payment in time, take it back, and send it whenever the old price suits them. */
const RETURN_SECONDS = 3600;
/** A payer can replace a payment again and again, so only the newest of those that never reached a block are kept. */
const DROPPED_KEPT = 20;

export interface Moment {
  now: number;
  /** Those to the invoice's address. */
  pending: readonly PendingIncoming[];
  /** Only then is a payment gone that the mempool lacks. */
  isMempoolWhole: boolean;
}

type Sighted = PendingIncoming & Partial<Pick<Coin, 'height' | 'time'>>;

const nameOf = ({ publicKey, amount, lockHeight = 0n }: Sighted | InvoicePayment): string =>
  `${publicKey} ${amount} ${lockHeight}`;

/** The height alone does not tell: a reorganisation can put a newer payment into a block at or below it. */
function isEarlier({ createdHeight, createdAt, wasBehind = false }: Invoice, { height, time }: Sighted): boolean {
  if (height === undefined || time === undefined) return false;
  return time <= createdAt && (height <= createdHeight || wasBehind);
}

/** The earliest time at which it is known to have been there and free of locks. */
function arrivalOf({ expiryHeight = Infinity }: Invoice, sighted: Sighted, now: number): number {
  const { height, time } = sighted;
  // A timestamp is the miner's word, which is taken only for blocks that came while the wallet was not looking.
  if (height === undefined || time === undefined || height > expiryHeight || isTimeLocked(sighted, height)) return now;
  return Math.min(now, time);
}

function latenessOf(invoice: Invoice, known: InvoicePayment | undefined, arrival: number): boolean {
  const wasLongGone = known?.goneAt !== undefined && arrival - known.goneAt > RETURN_SECONDS;
  return known?.isLate === undefined || wasLongGone ? arrival > invoice.expiresAt : known.isLate;
}

function seen(
  state: WalletState,
  invoice: Invoice,
  sighted: Sighted,
  known: InvoicePayment | undefined,
  now: number,
): InvoicePayment {
  const { publicKey, amount, lockHeight, txid, outputIndex, height } = sighted;
  const wasEarlier = known ? known.excluded === 'earlier' : isEarlier(invoice, sighted);
  const isOwn = state.tables.outgoing.has('txid', txid);
  return {
    publicKey,
    amount,
    lockHeight,
    txid,
    outputIndex,
    firstSeen: known?.firstSeen ?? now,
    height,
    formerHeight: height === undefined ? (known?.height ?? known?.formerHeight) : undefined,
    isLate: isTimeLocked(sighted, state.height)
      ? known?.isLate
      : latenessOf(invoice, known, arrivalOf(invoice, sighted, now)),
    excluded: wasEarlier ? 'earlier' : isOwn ? 'own' : undefined,
  };
}

/** In the order in which they were first seen. */
export function paymentsNow(state: WalletState, invoice: Invoice, moment: Moment): InvoicePayment[] {
  const { now, pending, isMempoolWhole } = moment;
  const coins = state.tables.coins.all('place', placeKey(invoice.epoch, invoice.index));
  // Of outputs with one key only one can be spent. A coin outranks the mempool.
  const byKey = new Map<string, Sighted>();
  for (const each of [...coins, ...pending]) if (!byKey.has(each.publicKey)) byKey.set(each.publicKey, each);
  const fresh = new Map([...byKey.values()].map((each) => [nameOf(each), each]));

  const payments = invoice.payments.map((known): InvoicePayment => {
    const sighted = fresh.get(nameOf(known));
    fresh.delete(nameOf(known));
    if (sighted) return seen(state, invoice, sighted, known, now);
    const mayStillWait = known.height === undefined && !isMempoolWhole && !byKey.has(known.publicKey);
    // An imported invoice can have been paid in a block that this wallet never scans.
    const isOutOfSight = known.height !== undefined && known.height < state.restoreHeight;
    if (known.goneAt !== undefined || mayStillWait || isOutOfSight) return known;
    return { ...known, height: undefined, formerHeight: known.height ?? known.formerHeight, goneAt: now };
  });
  for (const sighted of fresh.values()) payments.push(seen(state, invoice, sighted, undefined, now));

  const dropped = payments.filter(({ goneAt, formerHeight }) => goneAt !== undefined && formerHeight === undefined);
  const forgotten = new Set(dropped.slice(0, -DROPPED_KEPT));
  return payments.filter((payment) => !forgotten.has(payment));
}
