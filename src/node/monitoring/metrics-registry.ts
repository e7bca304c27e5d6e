// What a scrape shows. Each figure is read from the node at that moment, so none can drift.
import { inCync, type MetricRow, type Sample } from '../../api/metrics-server.js';
import { mayBeBehind, WARNING_CODES } from '../../api/node-warnings.js';
import { emittedUpTo } from '../../consensus/emission.js';
import { nextDifficulty } from '../../consensus/header-state.js';
import { rulesAfter } from '../../consensus/rules-in-force.js';
import { CIP_STATES } from '../../protocol/cips.js';
import { unixSeconds } from '../../support/clock.js';
import { VERSION } from '../../support/package-files.js';
import type { NodeContext } from '../context.js';
import { cipsView } from '../rpc/cips-view.js';
import { spendableSetSize } from '../spark/standing.js';
import { healthOf, SCORES } from './health.js';

function trafficRows({ peers, places, upload, listed }: NodeContext['p2p']): MetricRow[] {
  const byPeer = (direction: 'sent' | 'received'): Sample[] =>
    peers.all.map(({ name, traffic }) => [{ peer: name }, traffic[direction]]);
  const limits = (['inbound', 'outbound'] as const).map((direction): Sample => [{ direction }, places[direction]]);
  return [
    ['max_peers', 'Limit on peers', limits],
    ['sent_bytes_total', 'Bytes sent to peers', peers.traffic.sent],
    ['received_bytes_total', 'Bytes received from peers', peers.traffic.received],
    ['peer_sent_bytes_total', 'Bytes sent to each connected peer', byPeer('sent')],
    ['peer_received_bytes_total', 'Bytes received from each connected peer', byPeer('received')],
    ['max_upload_bytes_per_second', 'Limit on serving the chain, or 0 for none', upload?.bytesPerSecond ?? 0],
    ['upload_overruns_total', 'Answers sent over the limit, to be in time', upload?.overruns ?? 0],
    ['turned_away_total', 'Connections refused for not being listed', listed?.turnedAway ?? 0],
  ];
}

export async function nodeMetrics(node: NodeContext): Promise<MetricRow[]> {
  const { chain, mempool, p2p, clock, vitals } = node;
  const unknownBits = await node.unknownVotes.counted();
  const stats = await vitals.read();
  const { header, totals } = chain.tip;
  const { pruning } = chain.store;
  const { status, health_score, warnings } = healthOf(node);
  const outbound = p2p.peers.all.filter(({ isOutbound }) => isOutbound).length;
  const peers = Object.entries({ inbound: p2p.peers.size - outbound, outbound });
  const raised = new Set(warnings.map(({ code }) => code));
  const emitted = emittedUpTo(header.height);
  const calls = Object.entries(vitals.calls).flatMap(([listener, counts]) =>
    Array.from(counts, ([method, count]): Sample => [{ listener, method }, count]),
  );
  const { cips, threshold, blocks_left } = cipsView(chain);
  const byCip = (field: 'signals' | 'can_pass'): Sample[] =>
    cips.flatMap((cip): Sample[] => (cip[field] === undefined ? [] : [[{ cip: cip.id }, Number(cip[field])]]));
  const activationHeights = cips
    .filter(({ state }) => state === 'locked-in' || state === 'active')
    .map(({ id, active_from = 0 }): Sample => [{ cip: id }, active_from]);
  const cipStates = cips.flatMap((cip) =>
    CIP_STATES.map((state): Sample => [{ cip: cip.id, state }, Number(state === cip.state)]),
  );
  return [
    ['build_info', 'Version and network', [[{ version: VERSION, network: chain.params.network.name }, 1]]],
    ['height', 'Height of the tip', header.height],
    ['target_height', 'Height of the best chain that a peer has proved', p2p.sync.targetHeight],
    ['synced', '1 when no peer has shown more work', Number(p2p.sync.isSynced)],
    ['may_be_behind', '1 when the node has a reason to think that it is behind', Number(warnings.some(mayBeBehind))],
    ['warning', '1 for each present warning', WARNING_CODES.map((code) => [{ code }, Number(raised.has(code))])],
    ['tip_age_seconds', 'Age of the tip', Math.max(0, unixSeconds(clock) - header.timestamp)],
    ['difficulty', 'Difficulty of the next block', Number(nextDifficulty(chain.tipState, chain.params))],
    ['peers', 'Connected peers', peers.map(([direction, count]) => [{ direction }, count])],
    ...trafficRows(p2p),
    ['bans', 'Bans in force', p2p.bans.list().length],
    ['mempool_transactions', 'Transactions in the mempool', mempool.entries.length],
    ['mempool_bytes', 'Size of the mempool', mempool.entries.reduce((sum, { size }) => sum + size, 0)],
    ['mempool_max_bytes', 'Limit of the mempool', mempool.limits.maxBytes],
    ['supply_emitted_cync', 'Coins emitted', inCync(emitted)],
    ['supply_burned_cync', 'Coins burned', inCync(totals.burned)],
    ['supply_circulating_cync', 'Coins emitted and not burned', inCync(emitted - totals.burned)],
    ['transaction_version', 'The version that wallets write', rulesAfter(chain.nextTotals).spendForms[0].version],
    ['spark_set_outputs', 'Outputs that the next block can spend from by Spark', spendableSetSize(chain)],
    ['cip_state', "1 for each proposal's present state", cipStates],
    ['cip_signals', 'Votes so far in this window', byCip('signals')],
    ['cip_threshold', 'Votes in one window that lock a proposal in', threshold],
    ['cip_window_blocks_left', 'Blocks left in this window', blocks_left],
    ['cip_can_pass', '1 while this window can still lock a started proposal in', byCip('can_pass')],
    ['cip_activation_height', 'First height under a proposal that is locked in or active', activationHeights],
    ['unknown_bit_signals', 'Most votes for one unknown bit in a recent window', unknownBits.at(0)?.most_signals ?? 0],
    ['reorgs_total', 'Reorganisations', stats.reorgs],
    ['deepest_reorg_blocks', 'Deepest reorganisation since the start', stats.deepest_reorg],
    ['rejected_blocks_total', 'Blocks refused', stats.rejected_blocks],
    ['health_score', '1 when healthy, and less the worse the state is', health_score],
    ['health_status', '1 for the present state', Object.keys(SCORES).map((s) => [{ status: s }, Number(s === status)])],
    ['disk_free_bytes', 'Free space beside the databases', stats.disk_free_bytes],
    ['database_bytes', 'Size of the databases', stats.database_bytes],
    ['pruned_height', 'Height up to which blocks are only headers and kernels', pruning.prunedUpTo],
    ['pruned_bytes', 'Bytes cut from blocks', pruning.bytesSaved],
    ['trusted_height', 'Height up to which blocks were taken without their proofs', pruning.trustedUpTo],
    ['memory_bytes', 'Resident memory', stats.memory_bytes],
    ['cpu_seconds_total', 'Processor time used', stats.cpu_secs ?? null],
    ['uptime_seconds', 'Time since the start', stats.uptime_secs],
    ['rpc_calls_total', 'Well-formed calls of each method', calls],
  ];
}
