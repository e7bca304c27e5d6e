// What a scrape of the pool shows: docs/monitoring.md. No label holds an address or a worker's name.
import { inCync, type MetricRow } from '../../api/metrics-server.js';
import type { Network } from '../../protocol/network.js';
import { VERSION } from '../../support/package-files.js';
import type { Pool } from './pool.js';
import { account, payout, poolBlock } from './records.js';
import { statusOf } from './status.js';

export function poolMetrics({ ledger, workers, chain }: Pool, network: Network): MetricRow[] {
  const status = statusOf(ledger);
  const { hashrate, active_workers, active_miners } = workers.activity();
  const byState = (states: string[], items: { state: string }[]): MetricRow[2] =>
    states.map((state) => [{ state }, items.filter((item) => item.state === state).length]);
  const last = status.blocks.at(-1) ?? status.earlier_blocks.at(-1);
  const seen = chain();
  const rows: MetricRow[] = [
    ['info', 'Version and network', [[{ version: VERSION, network: network.name }, 1]]],
    ['hashrate', 'Hashes a second, by the shares of the last ten minutes', hashrate],
    ['workers', 'Workers with a share in the last ten minutes', active_workers],
    ['miners', 'Addresses with a share in the last ten minutes', active_miners],
    ['shares_total', 'Shares accepted', workers.shares],
    ['round_effort', 'Work since the last block, over what a block takes on average', status.round.effort],
    ['last_block_effort', 'The same for the last block', last?.effort ?? null],
    ['last_block_timestamp_seconds', 'When the last block was found', last?.time ?? null],
    ['blocks', 'Recent blocks in each state', byState(poolBlock.shape.state.options, status.blocks)],
    ['payouts', 'Recent payouts in each state', byState(payout.shape.state.options, status.payouts)],
    ['payouts_waiting', '1 while something holds payouts up', Number(status.trouble !== null)],
    [
      'balance_cync',
      "The sum of the miners' accounts",
      account.keyof().options.map((kind) => [{ kind }, inCync(status[kind])]),
    ],
    ['overpaid_cync', 'Paid beyond what the chain bears out', inCync(status.overpaid)],
    ['mined_cync', 'Rewards that have matured', inCync(status.mined)],
    ['fees_cync', "The operator's part of them", inCync(status.pool_fees)],
    ['height', "Height of the node's tip", seen.height],
    ['chain_check_age_seconds', 'Time since the pool last read the tip', seen.ageSeconds],
  ];
  return rows.map(([name, ...rest]) => [`pool_${name}`, ...rest]);
}
