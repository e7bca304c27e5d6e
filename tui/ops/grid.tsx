// One node's panels, for a window with room for two side by side.
import { Box } from 'ink';
import type { ReactElement } from 'react';
import { rateText } from '../../src/api/traffic-text.js';
import { type Reading, timedBlocks } from '../../src/ops/reading.js';
import type { NodeView } from '../../src/ops/watch.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount, formatDuration } from '../../src/support/text.js';
import { columns as sparkline } from '../charts.js';
import type { Size } from '../parts.js';
import { eventLines, flowText, logLines, peerLines, percentText, processorText } from './activity.js';
import { labelWidth, type TextLine } from './lines.js';
import { Chart, type Series, TextPanel } from './panels.js';
import { chainRows, coinRows, nodeRows, peersText, type Row, shortHash, standingText, tipAgeText } from './text.js';

const FACTS_ROWS = 9;
const LEAST_LIST_ROWS = 4;
const CHART_ROWS = { least: 5, most: 12 };
const LEAST_PANEL_COLUMNS = 40;
export const LEAST_GRID: Size = { columns: 2 * LEAST_PANEL_COLUMNS - 4, rows: FACTS_ROWS + 6 };

export interface GridProps {
  view: NodeView;
  reading: Reading;
  now: number;
  size: Size;
}

function seriesOf({ view: { usage }, reading }: GridProps): Series[] {
  const absence = (isShared: boolean): string => (isShared ? 'Measuring.' : 'Not shared by this node.');
  const flow = (title: string, color: string, of: 'sent' | 'received'): Series => ({
    title: reading.traffic ? `${title} ${formatBytes(reading.traffic[`bytes_${of}`])}` : title,
    color,
    values: usage?.traffic.map((sample) => sample[of]) ?? [],
    format: rateText,
    leastTop: 1024,
    absence: absence(reading.traffic !== null),
  });
  return [
    flow('Sent', 'magenta', 'sent'),
    flow('Received', 'blue', 'received'),
    {
      title: 'Processor',
      color: 'green',
      values: usage?.processor ?? [],
      format: percentText,
      leastTop: 0.25,
      absence: absence(reading.stats?.cpu_secs !== undefined),
    },
    {
      title: 'Block times',
      color: 'cyan',
      values: timedBlocks(reading.headers).map(({ seconds }) => seconds),
      format: formatDuration,
      leastTop: 1,
      absence: 'Too few blocks so far.',
    },
  ];
}

const fields = (rows: readonly Row[]): TextLine[] =>
  rows.map(([label, text]) => ({ label: label.padEnd(labelWidth(rows)), text }));

function blockRows({ headers }: Reading): Row[] {
  return timedBlocks(headers)
    .reverse()
    .slice(0, 50)
    .map(({ height, hash, seconds }) => [formatCount(height), `${shortHash(hash)}  took ${formatDuration(seconds)}`]);
}

/** Equal shares of a width, with what is left over in the last. */
const shares = (width: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => Math.floor(width / count) + (i === count - 1 ? width % count : 0));

function factsOf(props: GridProps, isWide: boolean): [title: string, rows: Row[]][] {
  const { view, reading, now } = props;
  const chain = chainRows(reading, standingText(view), tipAgeText(view, now));
  const [peers, ...rest] = nodeRows(reading);
  const node: Row[] = [
    peers,
    ['Traffic', flowText(reading, view.usage)],
    ['Processor', processorText(reading, view.usage)],
    ...rest,
  ];
  const coins = coinRows(reading);
  if (isWide) {
    return [
      ['Chain', chain],
      ['Node', node],
      ['Coins', coins],
    ];
  }
  // With no chart and no panel of coins, the chain's panel takes the gist of both.
  const times = timedBlocks(reading.headers).map(({ seconds }) => seconds);
  const withChart = ([label, value]: Row): Row =>
    label === 'Block time'
      ? ['Block times', `${value.split(',')[0]} ${sparkline(times, 7)[0].trim()}`]
      : [label, value];
  const gist = coins.filter(([label]) => label === 'Supply' || label === 'Anonymity set');
  return [
    ['Chain', [...chain.map(withChart), ...gist]],
    ['Node', node],
  ];
}

export function Grid(props: GridProps): ReactElement {
  const { view, reading, size } = props;
  const isStale = view.error !== undefined;
  const isWide = size.columns >= 3 * LEAST_PANEL_COLUMNS;
  const facts = factsOf(props, isWide);
  const series = seriesOf(props).slice(0, Math.max(2, Math.floor(size.columns / LEAST_PANEL_COLUMNS)));
  const sideWidth = size.columns >= 4 * LEAST_PANEL_COLUMNS - 10 ? LEAST_PANEL_COLUMNS : 0;
  const width = size.columns - sideWidth;
  const peers = peerLines(reading, view.usage, width - 4);

  const spare = size.rows - FACTS_ROWS;
  const third = Math.min(CHART_ROWS.most, Math.floor(spare / 3));
  const chartRows = third >= CHART_ROWS.least ? third : 0;
  const listRows = spare - chartRows;
  const wanted = Math.max(peers.length + 2, sideWidth > 0 ? Math.floor(listRows / 3) : 0);
  const peerRows = Math.min(wanted, Math.max(LEAST_LIST_ROWS, Math.ceil(listRows / 2)), listRows - 3);
  const logRows = listRows - peerRows;
  const hidden = peers.length - (peerRows - 2);
  const peersTitle = `Peers, ${peersText(reading)}${hidden > 0 && reading.connections ? `, p for ${hidden} more` : ''}`;
  const log = logLines(reading, width - 4);

  const panel = (title: string, lines: TextLine[], panelWidth: number, height: number): ReactElement => (
    <TextPanel key={title} {...{ title, lines, height, isStale }} width={panelWidth} />
  );
  return (
    <>
      <Box flexShrink={0}>
        {shares(size.columns, facts.length).map((share, i) =>
          panel(facts[i][0], fields(facts[i][1]), share, FACTS_ROWS),
        )}
      </Box>
      {chartRows > 0 && (
        <Box flexShrink={0}>
          {shares(size.columns, series.length).map((share, i) => (
            <Chart key={i} series={series[i]} isStale={isStale} width={share} height={chartRows} />
          ))}
        </Box>
      )}
      <Box flexShrink={0}>
        {panel(peersTitle, peers, width, peerRows)}
        {sideWidth > 0 && panel('Latest blocks', fields(blockRows(reading)), sideWidth, peerRows)}
      </Box>
      <Box flexShrink={0}>
        {panel('Log', log.slice(2 - logRows), width, logRows)}
        {sideWidth > 0 &&
          panel('Reorganisations and rejections', eventLines(reading, sideWidth - 4), sideWidth, logRows)}
      </Box>
    </>
  );
}
