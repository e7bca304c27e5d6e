// One node, laid out for the room that there is.
import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import { limitsText, trafficText } from '../../src/api/traffic-text.js';
import type { Reading } from '../../src/ops/reading.js';
import type { NodeView } from '../../src/ops/watch.js';
import { formatDuration, printable } from '../../src/support/text.js';
import { bar } from '../charts.js';
import { Line, type Size } from '../parts.js';
import { eventLines, flowText, logLines, peerLines, processorText } from './activity.js';
import { Grid, LEAST_GRID } from './grid.js';
import { rowLines, screenful, type TextLine, wrap } from './lines.js';
import { Lines, TextPanel } from './panels.js';
import { Status } from './status.js';
import * as text from './text.js';

const BRIEF_STATUS_COLUMNS = 38;
const LEAST_FRAMED: Size = { columns: 60, rows: 6 };
/** With this many rows every panel has a place. */
export const FULL_DETAIL_ROWS = 28;

export type DetailPage = 'main' | 'figures' | 'peers' | 'log' | 'events';

const TITLES = { figures: 'All figures', peers: 'Peers', log: 'Log', events: 'Reorganisations and rejections' };

export interface DetailProps {
  view: NodeView;
  now: number;
  size: Size;
  page: DetailPage;
  /** How many screenfuls the reader has moved on. */
  turns: number;
}

const fits = (size: Size, least: Size): boolean => size.columns >= least.columns && size.rows >= least.rows;

function aboutText({ last, error }: NodeView, now: number): string {
  if (!last) return '';
  if (error) return `stale for ${formatDuration(text.secondsSince(last.at, now))}, reconnecting`;
  const { info, stats } = last.reading;
  const pruning = text.pruningRows(last.reading).map((row) => row.join(' ').toLowerCase());
  const uptime = stats ? [`up ${formatDuration(stats.uptime_secs)}`] : [];
  return [...pruning, `version ${printable(info.version)}`, ...uptime].join(', ');
}

/** The reason for the node's status, its progress in a sync, and the votes that are under way. */
function newsLines(view: NodeView, width: number): TextLine[] {
  const reading = view.last?.reading;
  let reason = text.reasonText(view);
  if (reading && !view.error && !reading.sync.synced) {
    const progress = text.syncText(reading);
    reason += `  ${bar(reading.sync.progress, Math.max(10, Math.min(40, width - 62)))} ${progress}`;
  }
  const votes = reading ? text.voteRows(reading) : [];
  return [
    ...wrap(reason, width).map((line) => ({ text: line })),
    ...votes.flatMap((row) => wrap(row.join(': '), width).map((line): TextLine => ({ text: line, color: 'yellow' }))),
  ];
}

/** What matters most comes first, for a window that shows only a few. */
function figureRows({ view, now }: DetailProps, reading: Reading): text.Row[] {
  const [height, tip, ...chain] = text.chainRows(reading, text.standingText(view), text.tipAgeText(view, now));
  const [peers, ...node] = text.nodeRows(reading);
  const { traffic } = reading;
  const totals: text.Row[] = traffic
    ? [
        ['In all', trafficText(traffic)],
        ['Limits', limitsText(traffic)],
      ]
    : [];
  return [
    height,
    tip,
    peers,
    ['Traffic', flowText(reading, view.usage)],
    ['Processor', processorText(reading, view.usage)],
    ...node,
    ...totals,
    ...chain,
    ...text.coinRows(reading),
  ];
}

function pageLines(props: DetailProps, reading: Reading, width: number): TextLine[] {
  const { page, view } = props;
  if (page === 'log') return logLines(reading, width);
  if (page === 'events') return eventLines(reading, width);
  if (page === 'peers') return peerLines(reading, view.usage, width);
  const figures = rowLines(figureRows(props, reading), width);
  return page === 'main' ? figures : [...figures, { text: '' }, ...rowLines(text.proposalRows(reading), width)];
}

/** `above` is what did not fit beside the node's name. */
function Body(props: DetailProps & { above: TextLine[] }): ReactElement {
  const { view, now, size, page, turns, above } = props;
  const reading = view.last?.reading;
  const isStale = view.error !== undefined;
  const news = [...above, ...newsLines(view, size.columns - 2)];
  const plain = (lines: TextLine[], rows: number): ReactElement => (
    <Box flexDirection="column" flexShrink={0} paddingX={1}>
      <Lines lines={screenful(lines, rows, turns, page === 'log' && reading !== undefined)} />
    </Box>
  );
  if (!reading) return plain(news, size.rows);
  const linesAt = (width: number): TextLine[] =>
    pageLines(props, reading, width).map((line) => (isStale ? { ...line, isDim: true } : line));
  if (page === 'main') {
    const rest = { ...size, rows: size.rows - news.length };
    if (!fits(rest, LEAST_GRID)) return plain([...news, ...linesAt(size.columns - 2)], size.rows);
    return (
      <>
        {plain(news, news.length)}
        <Grid {...{ view, reading, now }} size={rest} />
      </>
    );
  }
  if (!fits(size, LEAST_FRAMED)) return plain(linesAt(size.columns - 2), size.rows);
  const lines = screenful(linesAt(size.columns - 4), size.rows - 2, turns, page === 'log');
  return <TextPanel title={TITLES[page]} width={size.columns} height={size.rows} {...{ lines, isStale }} />;
}

export function Detail(props: DetailProps): ReactElement {
  const { view, now, size } = props;
  const about = aboutText(view, now);
  const look = view.error ? ({ color: 'yellow' } as const) : { isDim: true };
  const isBeside = `   ${text.statusText(view)}  ${view.name}  ${about}`.length <= size.columns;
  const above = isBeside || !about ? [] : wrap(about, size.columns - 2).map((line) => ({ text: line, ...look }));
  return (
    <Box flexDirection="column" flexShrink={0} height={size.rows} overflow="hidden">
      <Line>
        {' '}
        <Status view={view} isBrief={size.columns < BRIEF_STATUS_COLUMNS} /> <Text bold> {view.name}</Text>
        {isBeside && (
          <Text color={look.color} dimColor={look.isDim}>
            {`  ${about}`}
          </Text>
        )}
      </Line>
      <Body {...props} above={above} size={{ ...size, rows: size.rows - 1 }} />
    </Box>
  );
}
