import { sum } from '../src/mining/pool/apportion.js';
import type { PoolBalance } from '../src/mining/pool/lookup.js';
import type { Reconciliation } from '../src/mining/pool/reconcile.js';
import type { Account } from '../src/mining/pool/records.js';
import type { PoolStatus } from '../src/mining/pool/status.js';
import { describeTerms } from '../src/mining/pool/terms.js';
import type { WorkersReport } from '../src/mining/pool/workers-file.js';
import { formatAmount, formatCync } from '../src/protocol/amount.js';
import { systemClock, unixSeconds } from '../src/support/clock.js';
import { formatCount, formatDuration, plural, printable } from '../src/support/text.js';
import { formatHashrate } from '../tui/miner/figures.js';
import { card, table } from './terminal/output.js';

const LISTED = 10;
const LISTED_WORKERS = 20;

const percent = (effort: number | null): string =>
  effort === null ? 'unknown' : `${formatCount(Math.round(100 * effort))}%`;
const ago = (time: number | null): string =>
  time === null ? 'unknown' : `${formatDuration(Math.max(0, unixSeconds(systemClock) - time))} ago`;
const shortAddress = (address: string): string => printable(`${address.slice(0, 11)}…${address.slice(-6)}`);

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

function miningRows({ state, time, hashrate, active_workers, active_miners }: WorkersReport): [string, string][] {
  const states = {
    running: 'running',
    stopped: `stopped ${ago(time)}`,
    silent: `last heard from ${ago(time)}: it was killed, or it hangs`,
  };
  const then = state === 'running' ? '' : ', at that time';
  return [
    ['Pool', states[state]],
    ['Hash rate', formatHashrate(hashrate) + then],
    ['Workers', `${formatCount(active_workers)}, of ${plural(active_miners, 'miner')}${then}`],
  ];
}

function workersText({ workers, state }: WorkersReport): string {
  const rows = workers
    .slice(0, LISTED_WORKERS)
    .map(({ address, name, hashrate, shares, last_share }) => [
      shortAddress(address),
      hashrate > 0 ? formatHashrate(hashrate) : 'idle',
      formatCount(shares),
      ago(last_share),
      name === null ? '(all others)' : printable(name) || '(no name)',
    ]);
  const more = workers.length - rows.length;
  const headings = ['Miner', state === 'running' ? 'Hash rate' : 'Last rate', 'Shares', 'Last share', 'Worker'];
  return table(headings, rows) + (more > 0 ? `\nand ${formatCount(more)} more, which --json lists` : '');
}

export function statusText(status: PoolStatus, mining: WorkersReport | null = null): string {
  const { trouble, overpaid, round } = status;
  const totals = card([
    ...(mining ? miningRows(mining) : []),
    ['This round', `effort ${percent(round.effort)}, ${plural(round.shares, 'share')}`],
    ['Blocks pay', status.address ?? 'no wallet yet'],
    ['Miners', formatCount(status.miners.length)],
    ['Shares kept', formatCount(status.shares)],
    ['Mined and mature', formatCync(status.mined)],
    ['Pool fees', formatCync(status.pool_fees)],
    ...accountRows(status),
    overpaid > 0n && ['Overpaid', `${formatCync(overpaid)}, to be made up from later earnings`],
    trouble !== null && ['Payouts wait', printable(trouble)],
  ]);
  const blockRows = [...status.earlier_blocks, ...status.blocks]
    .slice(-LISTED)
    .map(({ height, hash, reward, state, effort, time }) => {
      return [formatCount(height), hash.slice(0, 12), formatAmount(reward), state, percent(effort), ago(time)];
    });
  const payoutRows = [...status.earlier_payouts, ...status.payouts]
    .sort((left, right) => left.number - right.number)
    .slice(-LISTED)
    .flatMap(({ number, miners, amount, state, txids: [first = '', ...others] }) => [
      [String(number), String(miners), formatAmount(amount), state, printable(first)],
      ...others.map((txid) => ['', '', '', '', printable(txid)]),
    ]);
  return [
    totals,
    mining && mining.workers.length > 0 && workersText(mining),
    blockRows.length > 0 && table(['Block', 'Hash', 'CYNC', 'State', 'Effort', 'Found'], blockRows),
    payoutRows.length > 0 && table(['Payout', 'Miners', 'CYNC', 'State', 'Txid'], payoutRows),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function verdictOf({ restored, decision, payments }: Reconciliation): string {
  const charged = formatCync(sum(payments.map(({ charge }) => charge)));
  if (payments.length === 0) {
    const none = 'The wallet has made no payment to these miners that the ledger does not know.';
    if (!restored) return none;
    return `${none} ${decision ? 'Payouts can go on.' : 'To let payouts go on, run this with --charge while the pool is stopped.'}`;
  }
  if (decision === 'charge') return `${charged} is charged to the miners, and will not be paid again. Start the pool.`;
  if (decision === 'ignore')
    return 'Nobody is charged: the miners will be paid all that the ledger says. Start the pool.';
  if (payments.some(({ address }) => address === null)) {
    return (
      'The ledger does not know these payments, and this wallet does not know whom they paid. Serve the wallet file ' +
      'that sent them, and run this again. If they were no payouts, stop the pool and run this with --ignore.'
    );
  }
  return (
    `The ledger does not know these payments. If they were payouts, it would pay ${charged} of them again.\n` +
    'Stop the pool, and run this with --charge if they were payouts, or with --ignore if they were not.'
  );
}

export function reconciliationText(result: Reconciliation): string {
  const { payments, uncredited_blocks: blocks } = result;
  const rows = payments.map(({ txid, address, amount, charge }) => {
    return [printable(txid), address ? shortAddress(address) : 'unknown', formatAmount(amount), formatAmount(charge)];
  });
  return [
    rows.length > 0 && table(['Txid', 'To', 'CYNC', 'Still in the ledger'], rows),
    blocks.length > 0 &&
      `The wallet got ${formatCync(sum(blocks.map(({ reward }) => reward)))} from ${plural(blocks.length, 'block')} ` +
        'that the ledger does not know. Their shares are lost, so what was not paid out of them is owed to nobody.',
    verdictOf(result),
  ]
    .filter(Boolean)
    .join('\n\n');
}
