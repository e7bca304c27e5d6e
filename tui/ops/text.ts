// A node's figures in words, for the dashboard and for plain output alike. A node's own text is made printable here.
import { voteText, windowMembersOf } from '../../src/api/chain-text.js';
import { standingOf } from '../../src/api/node-warnings.js';
import { type CipReport, prospectOf } from '../../src/api/upgrade-outlook.js';
import { paceOf, type Reading, reasonOf } from '../../src/ops/reading.js';
import { type NodeView, statusOf } from '../../src/ops/watch.js';
import { COIN } from '../../src/protocol/constants.js';
import { toHex } from '../../src/support/bytes.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';

export type Row = readonly [label: string, value: string];

const UNKNOWN = 'not known yet';
export const NOT_SHARED = 'not shared by this node';

export const shortHash = (hash: Uint8Array): string => toHex(hash).slice(0, 12);
export const secondsSince = (at: number, now: number): number => Math.max(0, (now - at) / 1000);

export function statusText(view: NodeView): string {
  const status = statusOf(view);
  return status === 'healthy' && standingText(view) === 'alone' ? 'healthy, alone' : printable(status);
}

/** What stands beside the height. */
export function standingText({ last, error, disagreement }: NodeView): string {
  if (!last || error !== undefined) return 'stale';
  return disagreement?.status ?? standingOf(last.reading.info);
}

export function fullReason({ last, error, disagreement }: NodeView): string {
  if (error !== undefined || !last) return error ?? 'Waiting for the first answer.';
  const { info } = last.reading;
  if (!disagreement) return reasonOf(info);
  return info.status === 'healthy' && !info.warnings?.length
    ? disagreement.reason
    : `${disagreement.reason} ${reasonOf(info)}`;
}

export const reasonText = (view: NodeView): string => printable(fullReason(view));

function coins(atomic: bigint): string {
  const fraction = (((atomic % COIN) * 10_000n) / COIN).toString().padStart(4, '0').replace(/0+$/, '');
  return `${formatCount(atomic / COIN)}${fraction && `.${fraction}`} CYNC`;
}

function hashrateText(rate: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, rate)) / 3));
  const value = rate / 1000 ** power;
  return `${value.toFixed(value < 10 ? 2 : 1)} ${['', 'k', 'M', 'G', 'T'][power]}H/s`;
}

/** Of a node that is syncing. */
export function syncText({ sync }: Reading): string {
  const left = sync.seconds_left === null ? '' : `, ${formatDuration(sync.seconds_left)} left`;
  return `${(Math.floor(sync.progress * 1000) / 10).toFixed(1)}% of ${formatCount(sync.target_height)}${left}`;
}

/** It runs on between readings, and stands still with the rest once they are stale. */
export function tipAgeText({ last, error }: NodeView, now: number): string {
  if (!last) return '';
  return formatDuration(last.reading.info.tip_age_secs + (error ? 0 : Math.floor(secondsSince(last.at, now))));
}

export const peersText = ({ peers }: Reading): string => `${peers.outgoing} out, ${peers.incoming} in`;

export function chainRows({ info, headers }: Reading, standing: string, tipAge: string): Row[] {
  const pace = paceOf(headers);
  return [
    ['Height', `${formatCount(info.height)}, ${standing}`],
    ['Tip', `${tipAge} old, ${shortHash(info.tip_hash).slice(0, 8)}`],
    ['Block time', pace ? `${formatDuration(pace.seconds)}, mean of ${pace.blocks}` : UNKNOWN],
    ['Difficulty', formatCount(info.difficulty)],
    ['Hash rate', pace ? hashrateText(pace.hashrate) : UNKNOWN],
  ];
}

function troubleText({ stats, events }: Reading): string {
  const count = (type: string): number => events.filter(({ event_type }) => event_type === type).length;
  const text = `${plural(stats?.reorgs ?? count('reorg'), 'reorg')}, ${formatCount(stats?.rejected_blocks ?? count('reject'))} rejected`;
  return stats ? text : `${text} lately`;
}

export function nodeRows(reading: Reading): Row[] {
  const { mempool, stats } = reading;
  const size = (bytes: number | null): string => (bytes === null ? '?' : formatBytes(bytes));
  return [
    ['Peers', peersText(reading)],
    ['Mempool', mempool.size === 0 ? 'empty' : `${formatCount(mempool.size)} tx, ${formatBytes(mempool.bytes)}`],
    ['Blocks', troubleText(reading)],
    ['Memory', stats ? formatBytes(stats.memory_bytes) : NOT_SHARED],
    ['Disk', stats ? `${size(stats.database_bytes)}, ${size(stats.disk_free_bytes)} free` : NOT_SHARED],
  ];
}

export function coinRows({ info, supply }: Reading): Row[] {
  const members = windowMembersOf(info);
  return [
    ['Supply', coins(supply.circulating_supply)],
    ['Burned', coins(supply.total_burned)],
    ['Reward', coins(supply.current_reward)],
    ['Anonymity set', plural(info.anonymity_set, 'output')],
    members === undefined
      ? ['Ring size', String(info.effective_ring_size)]
      : ['Spark window', plural(members, 'output')],
  ];
}

/** None for an archive node. */
export function pruningRows({ info: { pruned_up_to, trusted_up_to } }: Reading): Row[] {
  const rows: Row[] = [];
  if (pruned_up_to) rows.push(['Pruned', `to ${formatCount(pruned_up_to)}`]);
  if (trusted_up_to) rows.push(['Trusted', `to ${formatCount(trusted_up_to)}`]);
  return rows;
}

const isUnderWay = ({ state, signals }: CipReport): boolean =>
  state === 'locked-in' || (state === 'started' && signals > 0);

function progressText(cip: CipReport, { signalling, info: { height } }: Reading): string {
  const windowEnd = signalling.window_start + signalling.window_blocks;
  if (cip.state === 'locked-in') {
    const from = cip.active_from ?? windowEnd;
    return `locked in, active from height ${formatCount(from)}, ${plural(from - 1 - height, 'block')} left`;
  }
  const { votes_needed, can_pass, earliest_active_from } = prospectOf(cip.signals, signalling, height);
  const from = `active from height ${formatCount(earliest_active_from)}`;
  const verdict = can_pass ? `can pass, then ${from}` : `cannot pass in this window, ${from} at the earliest`;
  const tally = `${voteText(cip, signalling)} votes, ${plural(windowEnd - 1 - height, 'block')} left`;
  return `${tally}, ${votes_needed === 0 ? `passed, ${from}` : verdict}`;
}

function proposalRow(cip: CipReport, reading: Reading): Row {
  const standing = isUnderWay(cip) ? progressText(cip, reading) : voteText(cip, reading.signalling);
  return [printable(`${cip.id} ${cip.name}`), standing];
}

export const proposalRows = (reading: Reading): Row[] =>
  reading.signalling.cips.map((cip) => proposalRow(cip, reading));

/** Of the proposals that have votes in this window, or are locked in. */
export const voteRows = (reading: Reading): Row[] =>
  reading.signalling.cips.filter(isUnderWay).map((cip) => proposalRow(cip, reading));

export function eventText({ event_type, height, details }: Reading['events'][number]): string {
  const at = formatCount(height);
  const texts = {
    reorg: `Reorganised to ${at}, ${plural(Number(details.depth), 'block')} deep`,
    fork: `Side block at ${at}`,
    reject: `Rejected block ${at} (${details.rule}): ${details.reason}`,
    checkpoint: `Passed the checkpoint at ${at}`,
  };
  return printable(texts[event_type].slice(0, 300));
}
