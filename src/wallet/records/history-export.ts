// History for programs and for spreadsheets.
import { formatAmount } from '../../protocol/amount.js';
import { printable } from '../../support/text.js';
import type { HistoryEntry } from './history.js';

/** A node may give any timestamp, and `Date` holds only some. */
export function isoTime(seconds: number | undefined): string | undefined {
  const date = new Date((seconds ?? NaN) * 1000);
  return date.getUTCFullYear() <= 9999 ? date.toISOString().replace(/\.\d+Z$/, 'Z') : undefined;
}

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
  };
}

/** An apostrophe keeps a formula or a number as text. Some locales split cells at semicolons, whatever the quotes. */
function textCell(text: string): string {
  if (text === '') return '';
  const guarded = printable(text)
    .replace(/(^|;)(?=[\s\p{Cf}"]*[=+\-@＝＋－＠])/gu, "$1'")
    .replace(/^(?=[\d\s.,:/%eE-]+$)/, "'");
  return `"${guarded.replaceAll('"', '""')}"`;
}

const COLUMNS: Record<string, (entry: HistoryEntry) => string | number | bigint | undefined> = {
  date: ({ time }) => isoTime(time)?.replace('T', ' ').replace('Z', ''),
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
};

/** One line an entry. Excel reads UTF-8 only after a byte-order mark, so there is one if any text is beyond ASCII. */
export function historyCsv(entries: readonly HistoryEntry[]): string {
  const rows = entries.map((entry) => Object.values(COLUMNS).map((cell) => cell(entry) ?? ''));
  const text = [Object.keys(COLUMNS), ...rows].map((row) => row.join(',')).join('\n');
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
