// Turns successive lists of payments to the wallet into lines about what changed. No I/O.
import { formatCync } from '../../../src/protocol/amount.js';
import { formatCount, quoted } from '../../../src/support/text.js';
import type { Arrival } from '../operations/shell.js';

/** A reorganisation can put a new payment into a height that was seen before, so these blocks are listed again. */
const RECENT_BLOCKS = 100;
const LINES_AT_ONCE = 5;
const TXID_DIGITS_SHOWN = 12;

function describeArrival({ txid, kind, status, amount, height = 0, lockHeight = 0n, memo, label }: Arrival): string {
  const sum = formatCync(amount);
  const about = [label && `to ${quoted(label, 40)}`, memo && `memo ${quoted(memo, 40)}`].filter(Boolean);
  const name = `(${[`${txid.slice(0, TXID_DIGITS_SHOWN)}…`, ...about].join(', ')})`;
  const lock = formatCount(lockHeight);
  if (status === 'reversed') return `Reversed: ${sum} ${name} has left the chain, and is not paid.`;
  if (status === 'pending')
    return `Incoming: ${sum} ${name}, in no block yet${lockHeight > 0n ? ', with a time lock' : ''}.`;
  if (status === 'locked') return `Time-locked: ${sum} ${name} is not yours to spend until block ${lock}.`;
  return `${kind === 'coinbase' ? 'Mined' : 'Received'}: ${sum} ${name} in block ${formatCount(height)}.`;
}

export class ArrivalNews {
  private readonly told = new Map<string, Arrival['status']>();
  /** It never falls, or a rescan would make news of old payments. */
  private highest: number;

  constructor(height: number, known: readonly Arrival[]) {
    this.highest = height;
    this.linesFor(height, known);
  }

  /** The block above which the next list should start. */
  get after(): number {
    return ArrivalNews.startFor(this.highest);
  }

  static startFor(height: number): number {
    return Math.max(0, height - RECENT_BLOCKS);
  }

  linesFor(height: number, arrivals: readonly Arrival[]): string[] {
    this.highest = Math.max(this.highest, height);
    const changed = arrivals.filter(({ txid, outputIndex, status }) => {
      const key = `${txid}:${outputIndex}`;
      const isNews = this.told.get(key) !== status;
      this.told.set(key, status);
      return isNews;
    });
    const reversed = changed.filter(({ status }) => status === 'reversed');
    const others = changed.filter(({ status }) => status !== 'reversed');
    const newest = (some: readonly Arrival[], more: string): string[] => [
      ...(some.length > LINES_AT_ONCE ? [`${more} than are shown here: see "history".`] : []),
      ...some.slice(-LINES_AT_ONCE).map(describeArrival),
    ];
    return [...newest(reversed, 'More was reversed'), ...newest(others, 'More has arrived')];
  }
}
