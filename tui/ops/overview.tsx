// Several nodes, one to a line.
import { Text } from 'ink';
import type { ReactElement } from 'react';
import { type NodeView, statusOf } from '../../src/ops/watch.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount, formatDuration } from '../../src/support/text.js';
import { Line, Panel, type Size } from '../parts.js';
import { Status } from './status.js';
import { peersText, reasonText, secondsSince, shortHash, statusText, tipAgeText } from './text.js';

/** In the order in which they earn their room. */
const HEADINGS = ['Height', 'Tip age', 'Peers', 'Mempool', 'Tip', 'Memory', 'Disk free', 'Reason'];
const MAX_NAME = 28;

function cellsOf(view: NodeView, now: number): string[] {
  if (!view.last) return [...HEADINGS.slice(1).map(() => '-'), reasonText(view)];
  const { reading, at } = view.last;
  const { info, stats } = reading;
  return [
    formatCount(info.height),
    view.error ? 'stale' : tipAgeText(view, now),
    peersText(reading),
    formatCount(info.mempool_size),
    shortHash(info.tip_hash),
    ...[stats?.memory_bytes, stats?.disk_free_bytes].map((bytes) => (bytes ? formatBytes(bytes) : '-')),
    view.error ? `Last answered ${formatDuration(secondsSince(at, now))} ago.` : reasonText(view),
  ];
}

export function Overview(props: {
  views: readonly NodeView[];
  selected: number;
  now: number;
  size: Size;
}): ReactElement {
  const { views, selected, now, size } = props;
  const isFramed = size.rows >= 4 && size.columns >= 50;
  const room = Math.max(1, size.rows - (isFramed ? 3 : 0));
  const first = Math.max(0, selected + 1 - room);
  const cells = views.map((view) => cellsOf(view, now));
  const nameWidth = Math.min(MAX_NAME, Math.max(4, ...views.map(({ name }) => name.length))) + 2;
  const statusWidth = Math.max('unreachable'.length, ...views.map((view) => statusText(view).length)) + 4;
  const widths = HEADINGS.map((heading, i) => Math.max(heading.length, ...cells.map((row) => row[i].length)) + 2);
  // Only the reason may be cut short: half a figure would mislead.
  let free = size.columns - (isFramed ? 4 : 0) - nameWidth - statusWidth;
  const shown = widths.filter((width, i) => (free -= HEADINGS[i] === 'Reason' ? 20 : width) >= 0);
  const join = (row: string[]): string =>
    shown
      .map((width, i) => row[i].padEnd(width))
      .join('')
      .trimEnd();
  const lines = views.slice(first, first + room).map((view, i) => (
    <Line key={first + i}>
      <Text bold={first + i === selected}>
        {first + i === selected ? '▸ ' : '  '}
        {view.name.slice(-MAX_NAME).padEnd(nameWidth)}
      </Text>
      <Status view={view} width={statusWidth} />
      <Text dimColor={view.error !== undefined}>{join(cells[first + i])}</Text>
    </Line>
  ));
  if (!isFramed) return <>{lines}</>;
  const healthy = views.filter((view) => statusOf(view) === 'healthy').length;
  return (
    <Panel title={`Nodes, ${healthy} of ${views.length} healthy`} width={size.columns} height={size.rows}>
      <Line>
        <Text dimColor>{`  ${'Node'.padEnd(nameWidth)}${'Status'.padEnd(statusWidth)}${join(HEADINGS)}`}</Text>
      </Line>
      {lines}
    </Panel>
  );
}
