import type { PoolBalance } from '../src/mining/pool/lookup.js';
import type { Account } from '../src/mining/pool/records.js';
import type { PoolStatus } from '../src/mining/pool/status.js';
import { describeTerms } from '../src/mining/pool/terms.js';
import { formatAmount, formatCync } from '../src/protocol/amount.js';
import { formatCount, printable } from '../src/support/text.js';
import { card, table } from './terminal/output.js';

const LISTED = 10;

const accountRows = (account: Account): [string, string][] => [
  ['Immature', formatCync(account.immature)],
  ['Owed', formatCync(account.owed)],
  ['Being sent', formatCync(account.sending)],
  ['Paid', formatCync(account.paid)],
  ['Transaction fees', formatCync(account.transaction_fees)],
];

export function balanceText(balance: PoolBalance): string {
  return card([
    ...accountRows(balance),
    ['Terms', describeTerms({ ...balance, feeBasisPoints: balance.fee_basis_points })],
    balance.owed < 0n && ['Note', 'You were paid more than the chain now bears out. Later earnings make it up'],
    balance.payouts_waiting && ['Note', "The pool's payouts are waiting for its wallet or node"],
  ]);
}

export function statusText(status: PoolStatus): string {
  const { trouble, overpaid, blocks, payouts } = status;
  const totals = card([
    ['Blocks pay', status.address ?? 'no wallet yet'],
    ['Miners', formatCount(status.miners.length)],
    ['Shares kept', formatCount(status.shares)],
    ['Mined and mature', formatCync(status.mined)],
    ['Pool fees', formatCync(status.pool_fees)],
    ...accountRows(status),
    overpaid > 0n && ['Overpaid', `${formatCync(overpaid)}, to be made up from later earnings`],
    trouble !== null && ['Payouts wait', printable(trouble)],
  ]);
  const blockRows = blocks
    .slice(-LISTED)
    .map(({ height, hash, reward, state }) => [formatCount(height), hash.slice(0, 12), formatAmount(reward), state]);
  const payoutRows = payouts
    .slice(-LISTED)
    .map(({ number, miners, amount, state }) => [String(number), String(miners), formatAmount(amount), state]);
  return [
    totals,
    blocks.length > 0 && table(['Block', 'Hash', 'CYNC', 'State'], blockRows),
    payouts.length > 0 && table(['Payout', 'Miners', 'CYNC', 'State'], payoutRows),
  ]
    .filter(Boolean)
    .join('\n\n');
}
