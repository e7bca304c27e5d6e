// History for programs and for spreadsheets.
import { formatAmount } from '../../protocol/amount.js';
import { type Columns, csvOf, csvTime, isoTime, textCell } from './csv.js';
import type { HistoryEntry } from './history.js';

export { isoTime };

export function historyJson(entry: HistoryEntry): Record<string, unknown> {
  const { txid, direction, kind, status, confirmations, amount, fee, effect, balance, memo, label } = entry;
  return {
    txid,
    output_index: entry.outputIndex ?? null,
    height: entry.height ?? null,
    former_height: entry.formerHeight ?? null,
    date: isoTime(entry.time) ?? null,
    confirmations,
    direction,
    kind,
    status,
    locked: entry.isLocked,
    amount,
    fee,
    effect,
    balance,
    memo,
    epoch: entry.place?.epoch ?? null,
    subaddress: entry.place?.index ?? null,
    label,
    address: entry.address ?? null,
    lock_height: entry.lockHeight ?? null,
    reason: entry.reason ?? null,
    contact: entry.contact ?? null,
    note: entry.note ?? null,
  };
}

const COLUMNS: Columns<HistoryEntry> = {
  date: ({ time }) => csvTime(time),
  txid: ({ txid }) => txid,
  height: ({ height }) => height,
  confirmations: ({ confirmations }) => confirmations,
  direction: ({ direction }) => direction,
  kind: ({ kind }) => kind,
  status: ({ status }) => status,
  amount: ({ amount }) => formatAmount(amount),
  fee: ({ fee }) => formatAmount(fee),
  credit: ({ effect }) => formatAmount(effect > 0n ? effect : 0n),
  debit: ({ effect }) => formatAmount(effect < 0n ? -effect : 0n),
  balance: ({ balance }) => formatAmount(balance),
  epoch: ({ place }) => place?.epoch,
  subaddress: ({ place }) => place?.index,
  label: ({ label }) => textCell(label),
  address: ({ address }) => address,
  lock_height: ({ lockHeight }) => lockHeight,
  memo: ({ memo }) => textCell(memo),
  contact: ({ contact = '' }) => textCell(contact),
  note: ({ note = '' }) => textCell(note),
};

export const historyCsv = (entries: readonly HistoryEntry[]): string => csvOf(COLUMNS, entries);
