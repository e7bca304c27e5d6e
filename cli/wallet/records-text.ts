// Addresses, balances and history as people read them.
import { formatAmount, formatCync } from '../../src/protocol/amount.js';
import { BLOCK_SECONDS } from '../../src/protocol/constants.js';
import { formatCount, plural, printable } from '../../src/support/text.js';
import { isoTime } from '../../src/wallet/records/history-export.js';
import type { HistoryEntry } from '../../src/wallet/records/history.js';
import type { AddressPlace, Subaddress, SubaddressTotals } from '../../src/wallet/addresses/subaddresses.js';
import type { ParsedUri } from '../../src/wallet/recipients/uri.js';
import { card, paint } from '../terminal/output.js';

/** Where the chain stands, and the time now in Unix seconds. */
export interface Present {
  height: number;
  now: number;
}

/** An estimate, at the target pace of blocks. Undefined beyond the year 9999. */
export function unlockDate(lockHeight: bigint, { height, now }: Present): string | undefined {
  return isoTime(now + (Number(lockHeight) - height - 1) * BLOCK_SECONDS);
}

export function describeLock(lockHeight: bigint, present: Present): string {
  const date = unlockDate(lockHeight, present)?.slice(0, 16).replace('T', ' ');
  return `until block ${formatCount(lockHeight)}, ${date ? `about ${date} UTC` : 'in effect for ever'}`;
}

export function uriCard({ address, amount, memo }: ParsedUri): string {
  return card([
    ['Address', address],
    ['Amount', amount === undefined ? 'not given' : formatCync(amount)],
    memo !== undefined && ['Memo', printable(memo)],
  ]);
}

export function subaddressJson({ epoch, index, address, label, isRestorable }: Subaddress): Record<string, unknown> {
  return { epoch, index, address, label, restorable: isRestorable };
}

export function subaddressTitle({ epoch, index, label }: Subaddress, currentEpoch: number): string {
  const name = index === 0 ? 'Primary address' : 'Subaddress';
  return `${name} ${indexText({ epoch, index }, currentEpoch)}${label && `: ${printable(label)}`}`;
}

export function subaddressList(list: readonly SubaddressTotals[], currentEpoch: number): string {
  const describe = (each: SubaddressTotals): string => {
    const locked = each.timeLocked > 0n ? `, of which ${formatCync(each.timeLocked)} is time-locked` : '';
    const reach = each.isRestorable ? '' : '. A restore would not find it';
    const totals = `Received ${formatCync(each.received)}; holds ${formatCync(each.unspent)}${locked}${reach}`;
    return [paint('bold', subaddressTitle(each, currentEpoch)), each.address, totals].join('\n');
  };
  return list.map(describe).join('\n\n');
}

function typeOf({ direction, kind, status }: HistoryEntry): string {
  if (status !== 'confirmed') return status;
  return kind === 'coinbase' ? 'mined' : { in: 'received', out: 'sent', self: 'to self' }[direction];
}

/** An index alone means the current epoch, here as wherever one is typed. */
const indexText = ({ epoch, index }: AddressPlace, currentEpoch: number): string =>
  epoch === currentEpoch ? String(index) : `${epoch}/${index}`;

function remarksOn(entry: HistoryEntry, present: Present, currentEpoch: number, sharesTxid: boolean): string[] {
  const { direction, status, place, label, address, memo, lockHeight = 0n, reason } = entry;
  const remarks = entry.kind === 'coinbase' ? [] : [entry.txid];
  if (sharesTxid && entry.outputIndex !== undefined) remarks[0] += ` output ${entry.outputIndex}`;
  if (place && (place.index > 0 || label))
    remarks.push(`to subaddress ${indexText(place, currentEpoch)}${label && `: ${printable(label)}`}`);
  else if (direction === 'out') {
    const name = entry.contact === undefined ? '' : `${printable(entry.contact)}: `;
    remarks.push(
      address
        ? `to ${name}${address.slice(0, 24)}…${address.slice(-12)}`
        : 'to a recipient that this file does not know',
    );
  }
  if (memo) remarks.push(`memo: ${printable(memo)}`);
  if (entry.note) remarks.push(`note: ${printable(entry.note)}`);
  if (lockHeight > present.height + 1) remarks.push(`locked ${describeLock(lockHeight, present)}`);
  if (status === 'pending' && direction === 'in') remarks.push('in no block yet, so not in the balance');
  if (reason) remarks.push(`not paid: ${printable(reason)}`);
  return remarks;
}

/** Pads amounts so that their decimal points line up. */
function alignPoints(amounts: readonly string[]): string[] {
  const tail = (amount: string): number => /\.\d+$/.exec(amount)?.[0].length ?? 0;
  const longest = amounts.reduce((most, amount) => Math.max(most, tail(amount)), 0);
  return amounts.map((amount) => amount + ' '.repeat(longest - tail(amount)));
}

/** Figures in columns, exact, with whatever is long on lines of its own beneath. */
export function historyTable(entries: readonly HistoryEntry[], present: Present, currentEpoch: number): string {
  if (entries.length === 0) return 'No payments.';
  const signs = { in: '+', out: '-', self: '' };
  const columns = [
    ['Date (UTC)', ...entries.map(({ time }) => isoTime(time)?.slice(0, 10) ?? '')],
    ['Type', ...entries.map(typeOf)],
    [
      'Amount',
      ...alignPoints(
        entries.map(
          ({ direction, status, amount }) => (status === 'reversed' ? '' : signs[direction]) + formatAmount(amount),
        ),
      ),
    ],
    ['Fee', ...alignPoints(entries.map(({ fee }) => (fee > 0n ? formatAmount(fee) : '')))],
    ['Balance', ...alignPoints(entries.map(({ balance }) => formatAmount(balance)))],
    ['Conf.', ...entries.map(({ confirmations }) => String(confirmations))],
  ];
  const widths = columns.map((cells) => cells.reduce((most, cell) => Math.max(most, cell.length), 0));
  const line = (row: number): string =>
    columns.map((cells, i) => (i < 2 ? cells[row].padEnd(widths[i]) : cells[row].padStart(widths[i]))).join('  ');
  const sharesTxid = (i: number): boolean =>
    [i - 1, i + 1].some((j) => j >= 0 && entries.at(j)?.txid === entries[i].txid);
  const rows = entries.flatMap((entry, i) => [
    line(i + 1),
    ...remarksOn(entry, present, currentEpoch, sharesTxid(i)).map((remark) => paint('dim', `  ${remark}`)),
  ]);
  return [
    paint('dim', line(0)),
    ...rows,
    '',
    `${plural(entries.length, 'payment')}, in CYNC, up to block ${formatCount(present.height)}.`,
  ].join('\n');
}
