// What a node is busy with, as lines: peers, traffic, processor, log and events. All text from outside is made printable.
import { rateText } from '../../src/api/traffic-text.js';
import type { Connection, Reading } from '../../src/ops/reading.js';
import type { Flow, Usage } from '../../src/ops/usage.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount, formatDuration, printable } from '../../src/support/text.js';
import { remark, rowLines, type TextLine } from './lines.js';
import { eventText, NOT_SHARED, type Row } from './text.js';

const MEASURING = 'measuring';
const NOT_SHARED_REMARK = 'Not shared by this node: it is an older version, or a public listener.';
const LONGEST_CELL = 64;
const LOG_COLORS = { info: undefined, warn: 'yellow', error: 'red' } as const;

/** By the node's clock, which dates its peers and events. */
const nodeTime = ({ info }: Reading): number => info.tip_timestamp + info.tip_age_secs;

export const percentText = (cores: number): string => `${(100 * cores).toFixed(cores < 0.1 ? 1 : 0)}%`;

export function processorText({ stats }: Reading, usage: Usage | undefined): string {
  const cores = usage?.processor.at(-1);
  if (stats?.cpu_secs === undefined) return NOT_SHARED;
  return cores === undefined ? MEASURING : percentText(cores);
}

export function flowText({ traffic }: Reading, usage: Usage | undefined): string {
  const flow = usage?.traffic.at(-1);
  if (!traffic) return NOT_SHARED;
  return flow ? `↑ ${rateText(flow.sent)} ↓ ${rateText(flow.received)}` : MEASURING;
}

interface Column {
  heading: string;
  /** Columns earn their room in this order. */
  rank: number;
  isFigure?: boolean;
  cell: (peer: Connection, flow: Flow | undefined, now: number) => string;
}

const size = (bytes: number | undefined): string => (bytes === undefined ? '' : formatBytes(bytes));

const COLUMNS: Column[] = [
  { heading: 'Peer', rank: 0, cell: ({ id }) => id.slice(-8) },
  { heading: 'Kind', rank: 1, cell: ({ added, direction }) => (added ? 'added' : direction.replace('bound', '')) },
  { heading: 'Address', rank: 9, cell: ({ address }) => address },
  { heading: 'Height', rank: 2, isFigure: true, cell: ({ height }) => formatCount(height) },
  { heading: 'Ping', rank: 5, isFigure: true, cell: ({ ping_ms }) => (ping_ms === null ? '' : `${ping_ms} ms`) },
  { heading: 'Sent', rank: 3, isFigure: true, cell: ({ bytes_sent }) => size(bytes_sent) },
  { heading: 'Received', rank: 4, isFigure: true, cell: ({ bytes_received }) => size(bytes_received) },
  { heading: 'Up', rank: 6, isFigure: true, cell: (_, flow) => (flow ? rateText(flow.sent) : '') },
  { heading: 'Down', rank: 6, isFigure: true, cell: (_, flow) => (flow ? rateText(flow.received) : '') },
  {
    heading: 'For',
    rank: 8,
    isFigure: true,
    cell: ({ connected_since: since }, _, now) => (since === 0 ? '' : formatDuration(Math.max(0, now - since))),
  },
  { heading: 'Software', rank: 10, cell: ({ agent }) => agent },
];
/** So that the table stands still while rates come and go. */
const RATE_WIDTH = '99.9 KiB/s'.length;

/** A heading, and then the busiest peer first. A column that does not fit whole is left out, except the last. */
export function peerLines(reading: Reading, usage: Usage | undefined, width: number): TextLine[] {
  const { connections } = reading;
  if (!connections) return remark(NOT_SHARED_REMARK, width);
  if (connections.length === 0) return remark('No peer is connected.', width);
  const bytesOf = ({ bytes_sent = 0, bytes_received = 0 }: Connection): number => bytes_sent + bytes_received;
  const peers = connections.toSorted((a, b) => bytesOf(b) - bytesOf(a));
  const filled = COLUMNS.map((column) => {
    const cells = peers.map((peer) =>
      printable(column.cell(peer, usage?.peers.get(peer.id), nodeTime(reading)).slice(0, LONGEST_CELL)),
    );
    const least = cells.some((cell) => cell.endsWith('/s')) && column.isFigure ? RATE_WIDTH : column.heading.length;
    return { ...column, cells, width: Math.max(least, ...cells.map(({ length }) => length)) };
  }).filter(({ cells }) => cells.some(Boolean));
  let free = width + 2;
  // One peer's long name for its software must not take the column from all.
  const fitting = filled
    .toSorted((a, b) => a.rank - b.rank)
    .filter((column) => (free -= 2 + (column.heading === 'Software' ? Math.min(14, column.width) : column.width)) >= 0);
  const shown = filled.filter((column) => fitting.includes(column));
  const line = (textOf: (column: (typeof shown)[number]) => string): string =>
    shown
      .map((column) => (column.isFigure ? textOf(column).padStart(column.width) : textOf(column).padEnd(column.width)))
      .join('  ')
      .trimEnd();
  return [
    { text: line(({ heading }) => heading), isDim: true },
    ...peers.map((_, i) => ({ text: line(({ cells }) => cells[i]) })),
  ];
}

/** Oldest first, in this machine's time zone, with hashes as short as elsewhere on the screen. */
export function logLines({ log }: Reading, width: number): TextLine[] {
  if (!log) return remark(NOT_SHARED_REMARK, width);
  return log.flatMap(({ timestamp, level, message }) => {
    const time = new Date(1000 * timestamp).toTimeString().slice(0, 8);
    const brief = message.slice(0, 1000).replace(/\b([0-9a-f]{12})[0-9a-f]{52}\b/g, '$1');
    const text = `${level === 'info' ? '' : `${level.toUpperCase()} `}${printable(brief)}`;
    return rowLines([[time, text]], width, LOG_COLORS[level]);
  });
}

export function eventLines(reading: Reading, width: number): TextLine[] {
  const rows = reading.events.map((event): Row => [
    `${formatDuration(Math.max(0, nodeTime(reading) - event.timestamp))} ago`,
    eventText(event),
  ]);
  return rows.length === 0 ? remark('None since the node started.', width) : rowLines(rows, width);
}
