// The wallet's results as people read them.
import { formatAmount, formatCync } from '../../src/protocol/amount.js';
import { formatCount, plural, printable } from '../../src/support/text.js';
import { type Balance, isTimeLocked, sumOf } from '../../src/wallet/state/balance.js';
import { warningsOfChecks } from '../../src/wallet/syncing/checked.js';
import { remarksOnNode } from '../../src/wallet/scanning/doubts.js';
import type { Reversal } from '../../src/wallet/scanning/reversals.js';
import type { Membership } from '../../src/wallet/keys/membership.js';
import type { PendingIncoming } from '../../src/wallet/scanning/mempool-scan.js';
import { describeWait } from '../../src/wallet/planning/shortfall.js';
import type { SyncReport, WalletView } from '../../src/wallet/wallet.js';
import { card, paint } from '../terminal/output.js';
import { checkRows } from './checks-text.js';
import { describeCorrection } from './correction-text.js';
import { describeKeys, VIEW_ONLY_LIMIT } from './keys-text.js';
import { describeSharedLimit } from './member-text.js';
import { describeLock } from './records-text.js';

const WORDS_PER_LINE = 6;
const LOCKS_SHOWN = 5;

/** Numbered, in a form that `wallet restore` reads back as it is. */
export function mnemonicGrid(mnemonic: string): string {
  const cells = mnemonic.split(' ').map((word, i) => `${paint('dim', String(i + 1).padStart(2))} ${word.padEnd(8)}`);
  const lines: string[] = [];
  while (cells.length > 0) lines.push(cells.splice(0, WORDS_PER_LINE).join('  ').trimEnd());
  return lines.join('\n');
}

const nameOf = ({ kind, txid, payments }: Reversal): string =>
  `${kind === 'coinbase' ? 'The mined reward' : 'Incoming payment'} ${txid}, of ${formatCync(sumOf(payments))},`;

/** What a scan found that its owner must hear of. */
export function describeSync(report: SyncReport, wallet: WalletView): string[] {
  const { rewoundTo, setBack, rebroadcasts, reversed, returned, doubts, nodeWarnings } = report;
  const remarks = setBack.map(({ txid, status }) =>
    status.is === 'failed'
      ? `Payment ${txid} failed: ${status.reason}. Its unspent coins are free again.`
      : `Payment ${txid} has left the chain, and is pending again. Do not send it twice.`,
  );
  for (const { txid, problem } of rebroadcasts) {
    const outcome = problem
      ? `The node did not take it (${problem}): see "coincync wallet send --retry".`
      : 'It is still pending.';
    remarks.push(`Payment ${txid} was not in the node's mempool, and was broadcast again. ${outcome}`);
  }
  for (const each of reversed) {
    const outlook = each.kind === 'coinbase' ? 'It is no longer yours' : 'It is not paid unless it confirms again';
    remarks.push(`${nameOf(each)} was reversed: block ${formatCount(each.height)} has left the chain. ${outlook}.`);
  }
  for (const each of returned) remarks.push(`${nameOf(each)} had been reversed and is in a block again.`);
  if (rewoundTo !== undefined) {
    remarks.unshift(`The chain was reorganised, so the blocks after ${formatCount(rewoundTo)} were scanned again.`);
  }
  remarks.push(...describeCorrection(report.correction));
  remarks.push(...describeKeys(wallet));
  const warnings = [...remarksOnNode(nodeWarnings, wallet.network), ...warningsOfChecks(report)];
  remarks.push(...warnings.map(({ message }) => printable(message)));
  if (doubts.length === 0) return remarks;
  return [...remarks, `The balance is not final. ${doubts.map(({ message }) => printable(message)).join(' ')}`];
}

export interface BalanceDetails {
  restoreHeight: number;
  /** Soonest first. */
  locks: readonly { amount: bigint; lockHeight: bigint }[];
  incoming: readonly PendingIncoming[];
  now: number;
  /** The scan that the balance rests on. */
  report?: SyncReport;
  isViewOnly?: boolean;
  membership?: Membership | undefined;
}

export function balanceCard(
  balance: Balance,
  { restoreHeight, locks, incoming, now, report, isViewOnly = false, membership }: BalanceDetails,
): string {
  const { height, total, unlocked, maturing, matureAt, timeLocked, pendingChange, pendingPayments } = balance;
  const arrivingLocked = sumOf(incoming.filter((payment) => isTimeLocked(payment, height)));
  const lockedPart = arrivingLocked > 0n ? ` (${formatAmount(arrivingLocked)} time-locked)` : '';
  const since = restoreHeight > 1 ? `, scanned from ${formatCount(restoreHeight)}` : '';
  return card([
    ['Total', paint('bold', formatCync(total))],
    ['Unlocked', formatCync(unlocked)],
    balance.proposed !== undefined && [
      'Reserved',
      `${formatCync(balance.proposed)}, for proposals that you agreed to: see "coincync wallet shared list"`,
    ],
    maturing > 0n && ['Maturing', `${formatCync(maturing)}, all usable in ${describeWait(matureAt, height)}`],
    timeLocked > 0n && ['Time-locked', `${formatCync(timeLocked)}, not yours to spend until the sender's lock ends`],
    ...locks
      .slice(0, LOCKS_SHOWN)
      .map(
        ({ amount, lockHeight }) => ['', `${formatCync(amount)} ${describeLock(lockHeight, { height, now })}`] as const,
      ),
    locks.length > LOCKS_SHOWN && [
      '',
      `and ${formatCount(locks.length - LOCKS_SHOWN)} more: see "coincync wallet history"`,
    ],
    pendingPayments > 0 && [
      'Pending',
      `${formatCync(pendingChange)} of change from ${plural(pendingPayments, 'payment')}`,
    ],
    incoming.length > 0 && [
      'Incoming',
      `${formatCync(sumOf(incoming))} pending${lockedPart}, in no block and not in the total`,
    ],
    isViewOnly && ['View-only', VIEW_ONLY_LIMIT],
    membership && ['Shared', describeSharedLimit(membership)],
    ['Height', `${formatCount(height)}${since}`],
    ...(report ? checkRows(report) : []),
  ]);
}
