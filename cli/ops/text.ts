import { trafficText } from '../../src/api/traffic-text.js';
import type { Finding } from '../../src/ops/doctor/finding.js';
import { paceOf } from '../../src/ops/reading.js';
import { type NodeView, statusOf } from '../../src/ops/watch.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';
import * as text from '../../tui/ops/text.js';
import { card, paint } from '../terminal/output.js';

export function snapshotJson(view: NodeView): object {
  const reading = view.last?.reading;
  const pace = reading && paceOf(reading.headers);
  const status = statusOf(view);
  return {
    node: view.name,
    healthy: status === 'healthy',
    status,
    reason: text.fullReason(view),
    block_time_secs: pace?.seconds ?? null,
    network_hashrate: pace?.hashrate ?? null,
    ...reading,
    headers: undefined,
    // A snapshot is often passed on, so it holds no peer's address and no log.
    connections: undefined,
    log: undefined,
  };
}

export function snapshotText(view: NodeView, now: number): string {
  const heading = `${paint('bold', view.name)}  ${text.statusText(view)}: ${text.reasonText(view)}`;
  if (!view.last) return heading;
  const { reading } = view.last;
  return `${heading}\n${card([
    !reading.sync.synced && ['Sync', text.syncText(reading)],
    ...text.chainRows(reading, text.standingText(view), text.tipAgeText(view, now)),
    ...text.nodeRows(reading),
    !!reading.traffic && ['Traffic', trafficText(reading.traffic)],
    ...text.pruningRows(reading),
    !!reading.stats && ['Uptime', formatDuration(reading.stats.uptime_secs)],
    ...text.coinRows(reading),
    ...text.proposalRows(reading),
  ])}`;
}

/** Holds nothing that changes with time alone, so that a line is printed only when there is news. */
export function summaryLine(view: NodeView): string {
  const start = `${view.name} ${text.statusText(view)}: ${text.reasonText(view)}`;
  if (!view.last) return start;
  const { reading } = view.last;
  const height = formatCount(reading.info.height);
  if (view.error) return `${start} Last seen at height ${height}.`;
  const standing = reading.sync.synced ? text.standingText(view) : text.syncText(reading);
  const state = `${standing}; tip ${text.shortHash(reading.info.tip_hash)}`;
  return `${start} Height ${height}, ${state}; peers ${text.peersText(reading)}; mempool ${reading.mempool.size}`;
}

const MARKS = {
  ok: ['green', 'ok'],
  warning: ['yellow', 'warning'],
  problem: ['red', 'PROBLEM'],
  unknown: ['dim', 'not checked'],
} as const;

export function findingsText(findings: readonly Finding[]): string {
  const lines = findings.map(({ check, status, message, fix }) => {
    const [style, word] = MARKS[status];
    const line = `${paint(style, word.padEnd(13))}${check.padEnd(13)}${printable(message)}`;
    return fix === null ? line : `${line}\n${' '.repeat(26)}${paint('cyan', 'Fix:')} ${printable(fix)}`;
  });
  const count = (wanted: Finding['status']): number => findings.filter(({ status }) => status === wanted).length;
  const totals = `${plural(count('problem'), 'problem')}, ${plural(count('warning'), 'warning')}`;
  return `${lines.join('\n')}\n\n${totals}, ${count('unknown')} not checked.`;
}
