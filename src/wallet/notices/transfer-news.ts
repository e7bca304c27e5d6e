// Finds the payments, in and out, that are no longer as they were last told.
import type { z } from 'zod';
import type { transferEntry } from '../../api/wallet-methods.js';
import { entriesOfTransactions, type PaymentEntry } from '../records/history.js';
import { listOf, transferEntryOf } from '../records/transfer-lists.js';
import { paymentNamed } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import type { NoticeStart, ToldPayment } from '../state/notices.js';
import type { WalletState } from '../state/state.js';
import type { Tables } from '../state/tables.js';
import type { Look } from './news.js';

function toldOf(entry: PaymentEntry, tipHeight: number): ToldPayment {
  const { direction, outputIndex, amount, place, height, status, isLocked } = entry;
  const isWaiting = isLocked && direction !== 'out' && status !== 'failed' && status !== 'reversed';
  return { direction, outputIndex, amount, place, list: listOf(entry, tipHeight), height, isWaiting };
}

/** One more confirmation is no change, until it makes the payment spendable. */
const isAsTold = (now: ToldPayment, told: ToldPayment): boolean =>
  (['direction', 'outputIndex', 'amount', 'list', 'height'] as const).every((key) => now[key] === told[key]) &&
  (now.isWaiting || !told.isWaiting);

function isHistory({ status, height, time = 0 }: PaymentEntry, start: NoticeStart): boolean {
  if (status === 'pending') return false;
  return height !== undefined && start.height !== undefined ? height <= start.height : time < start.time;
}

/** Of a payment that the wallet keeps no record of: it has left the mempool, or another copy's has left the chain. */
function vanished(content: WalletContent, txid: string, told: ToldPayment): z.output<typeof transferEntry> {
  const { direction, outputIndex, amount, place, height: formerHeight } = told;
  const known = { txid, direction, outputIndex, amount, place, formerHeight };
  const unknown = { fee: 0n, effect: 0n, memo: '', label: '', confirmations: 0, isLocked: true };
  const entry = transferEntryOf({ ...known, ...unknown, kind: 'transfer', status: 'reversed' }, content);
  return formerHeight === undefined ? { ...entry, type: 'failed' } : entry;
}

export class TransferNews {
  /** The transactions whose rows have changed since they were last compared. */
  private readonly touched = new Set<string>();
  private readonly removeListeners: (() => void)[];

  constructor(
    private readonly state: WalletState,
    private readonly told: Tables['toldTransactions'],
  ) {
    const touch = ({ txid }: { txid: string }): void => void this.touched.add(txid);
    this.removeListeners = [state.tables.coins.changes.add(touch), state.tables.outgoing.changes.add(touch)];
  }

  get mayHaveNews(): boolean {
    return this.touched.size > 0;
  }

  /** For what changed while nobody listened. */
  touchAll(): void {
    const { coins, outgoing, departed = {} } = this.state;
    for (const rows of [coins, outgoing, this.told.rows]) for (const { txid } of rows) this.touched.add(txid);
    for (const txid of Object.keys(departed)) this.touched.add(txid);
  }

  /** Oldest first. */
  find(look: Look): void {
    const { content, pending } = look;
    const txids = new Set(this.touched);
    for (const { txid } of [...this.told.all('standing', 'waiting'), ...pending]) txids.add(txid);
    const byTxid = new Map<string, PaymentEntry[]>();
    for (const entry of entriesOfTransactions(content, txids, pending))
      byTxid.set(entry.txid, [...(byTxid.get(entry.txid) ?? []), entry]);

    // What has gone comes first, since what has come may have taken its place.
    const gone = [...txids].filter((txid) => !byTxid.has(txid));
    const reversed = [...byTxid].flatMap(([txid, [{ status }]]) => (status === 'reversed' ? txid : []));
    const forgotten = [];
    for (const txid of new Set([...gone, ...reversed, ...byTxid.keys()])) {
      if (!look.hasRoom()) break;
      const entries = byTxid.get(txid);
      if (entries) this.compare(look, txid, entries);
      else forgotten.push(...this.bidFarewell(look, txid));
      this.touched.delete(txid);
    }
    this.told.remove(forgotten);
  }

  close(): void {
    for (const remove of this.removeListeners) remove();
  }

  private compare(look: Look, txid: string, entries: PaymentEntry[]): void {
    const { content, start } = look;
    const row = this.told.find('txid', txid);
    const payments = entries.map((entry) => toldOf(entry, content.state.height));
    if (!row && start && entries.every((entry) => isHistory(entry, start))) {
      // The end of a time lock is news, but not that an old payment grows older.
      return this.told.add({
        txid,
        payments: payments.map((each) => ({ ...each, isWaiting: each.list === 'locked' })),
      });
    }
    const changed = entries.filter((_, i) => !row?.payments.some((told) => isAsTold(payments[i], told)));
    if (changed.length === 0) return;
    for (const entry of changed) look.tell({ type: 'transfer', transfer: transferEntryOf(entry, content) });
    if (row) this.told.update(row, { payments });
    else this.told.add({ txid, payments });
  }

  private bidFarewell(look: Look, txid: string): Tables['toldTransactions']['rows'] {
    const rows = this.told.all('txid', txid);
    // A payment of ours can be mined under another txid, and is then told by that one.
    if (paymentNamed(this.state, txid)) return rows;
    for (const told of rows.flatMap(({ payments }) => payments)) {
      look.tell({ type: 'transfer', transfer: vanished(look.content, txid, told) });
    }
    return rows;
  }
}
