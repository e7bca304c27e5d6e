// Everything that the dashboard asks one node, and the figures that follow from it.
import type { NodeClient } from '../api/node-client.js';
import type { NodeResult } from '../api/node-methods.js';
import type { CallOptions } from '../api/rpc-client.js';
import { DIFFICULTY_WINDOW } from '../consensus/difficulty.js';
import { MAX_PEERS } from '../p2p/slots.js';
import { equalBytes } from '../support/bytes.js';

const EVENTS = 50;
const LOG_LINES = 100;

export type NodeLink = Pick<NodeClient, 'call'>;
export type RecentHeader = NodeResult<'get_recent_headers'>['headers'][number];
export type Connection = NodeResult<'get_peers'>['peers'][number];

interface ChainReading {
  supply: NodeResult<'get_supply_info'>;
  signalling: NodeResult<'get_cips'>;
  headers: RecentHeader[];
}

export interface Reading extends ChainReading {
  info: NodeResult<'get_info'>;
  sync: NodeResult<'get_sync_status'>;
  peers: NodeResult<'get_network_info'>;
  mempool: NodeResult<'get_mempool_info'>;
  events: NodeResult<'get_chain_events'>['events'];
  /** Null from a node that refuses local methods. */
  stats: NodeResult<'get_node_stats'> | null;
  /** Null from an older node too. */
  traffic: NodeResult<'get_traffic'> | null;
  log: NodeResult<'get_recent_log'>['lines'] | null;
  connections: Connection[] | null;
}

async function readChain(node: NodeLink, options: CallOptions): Promise<ChainReading> {
  const [supply, signalling, { headers }] = await Promise.all([
    node.call('get_supply_info', {}, options),
    node.call('get_cips', {}, options),
    node.call('get_recent_headers', {}, options),
  ]);
  return { supply, signalling, headers };
}

/** What depends on the tip alone is taken from `last` while the tip stands. */
export async function readNode(node: NodeLink, options: CallOptions, last?: Reading): Promise<Reading> {
  const info = await node.call('get_info', {}, options);
  const [{ supply, signalling, headers }, sync, peers, mempool, { events }, stats, traffic, log, list] =
    await Promise.all([
      last && equalBytes(last.info.tip_hash, info.tip_hash) ? last : readChain(node, options),
      node.call('get_sync_status', {}, options),
      node.call('get_network_info', {}, options),
      node.call('get_mempool_info', {}, options),
      node.call('get_chain_events', { limit: EVENTS }, options),
      node.call('get_node_stats', {}, options).catch(() => null),
      node.call('get_traffic', {}, options).catch(() => null),
      node.call('get_recent_log', { limit: LOG_LINES }, options).catch(() => null),
      node.call('get_peers', {}, options).catch(() => null),
    ]);
  const activity = { stats, traffic, log: log?.lines ?? null, connections: list?.peers.slice(0, MAX_PEERS) ?? null };
  return { info, sync, peers, mempool, supply, signalling, headers, events: events.slice(0, EVENTS), ...activity };
}

/** Every warning, and not the worst alone. */
export function reasonOf({ status_reason, warnings = [] }: Reading['info']): string {
  return [...new Set([status_reason, ...warnings.map(({ message }) => message)])].join(' ');
}

export interface TimedBlock extends RecentHeader {
  seconds: number;
}

/** Block 1 may come years after genesis, so it has no time worth showing. */
export function timedBlocks(headers: readonly RecentHeader[]): TimedBlock[] {
  return headers
    .slice(1)
    .map((header, i) => ({ ...header, seconds: Math.max(0, header.timestamp - headers[i].timestamp) }))
    .filter(({ height }) => height > 1);
}

/** Over the difficulty window. The hash rate is the work done in it over the time that it took. */
export function paceOf(headers: readonly RecentHeader[]): { blocks: number; seconds: number; hashrate: number } | null {
  const blocks = timedBlocks(headers).slice(-DIFFICULTY_WINDOW);
  const span = blocks.reduce((sum, { seconds }) => sum + seconds, 0);
  const work = blocks.reduce((sum, { difficulty }) => sum + difficulty, 0n);
  return span > 0 ? { blocks: blocks.length, seconds: span / blocks.length, hashrate: Number(work) / span } : null;
}
