import { Text } from 'ink';
import type { ReactElement } from 'react';
import { formatCync } from '../../src/protocol/amount.js';
import { POW_KEY_BLOCKS } from '../../src/protocol/constants.js';
import { PAGE_NAMES } from '../../src/randomx/page-kinds.js';
import { formatCount, formatDuration, plural } from '../../src/support/text.js';
import { bar, columns } from '../charts.js';
import { Field, Line, Panel } from '../parts.js';
import { describeRates, expectedTime, formatHashrate } from './figures.js';
import type { MinerEvent, MinerView } from './view.js';

export interface PanelProps {
  view: MinerView;
  width: number;
  height: number;
}

const AXIS_WIDTH = 8;
const CELL_GAP = 3;
const LEAST_THREAD_CELL = 17;
const EVENT_STYLES = { warn: { mark: '!', color: 'yellow' }, error: { mark: '✗', color: 'red' } } as const;

const count = (value: bigint | number | undefined): string => (value === undefined ? '–' : formatCount(value));

export function RatePanel({ view: { miner, history }, width, height }: PanelProps): ReactElement {
  const chartWidth = width - 4 - AXIS_WIDTH;
  const { rates, seconds } = history.fitted(chartWidth);
  const average = formatHashrate(miner.seconds > 0 ? miner.hashes / miner.seconds : 0);
  const chart = columns(rates, chartWidth, height - 2);
  const peak = formatCount(Math.round(Math.max(0, ...rates)));
  // The least wanted parts give way whole in a narrow window.
  const title = [`chart ${formatDuration(seconds)}`, `average ${average}`].reduce(
    (text, part) => (text.length + part.length + 3 <= width - 6 ? `${text} · ${part}` : text),
    `Hash rate ${describeRates(miner, ' · ')}`,
  );
  return (
    <Panel title={title} width={width} height={height}>
      {chart.map((line, row) => (
        <Line key={row}>
          <Text dimColor>{(row === 0 ? peak : row === chart.length - 1 ? '0' : '').padStart(AXIS_WIDTH - 1)} </Text>
          <Text color="cyan">{line}</Text>
        </Line>
      ))}
    </Panel>
  );
}

export function WorkPanel({ view: { miner, setting }, width, height }: PanelProps): ReactElement {
  const { blocks, shares } = miner;
  const latency = miner.shareLatencyMs === undefined ? '' : ` · share latency ${count(miner.shareLatencyMs)} ms`;
  const lost = [`${count(blocks.orphaned)} orphaned`];
  if (blocks.stale > 0) lost.push(`${count(blocks.stale)} late`);
  if (blocks.refused > 0) lost.push(`${count(blocks.refused)} refused`);
  return (
    <Panel title={`Blocks${latency}`} width={width} height={height}>
      <Field label="Height">{count(miner.height)}</Field>
      <Field label="Difficulty">
        {count(miner.difficulty)}
        {setting.isPool && `, share ${count(miner.shareDifficulty)}`}
      </Field>
      <Field label="A block">{expectedTime(miner.difficulty, miner.hashrate)}</Field>
      <Field label="Found">
        <Text bold>{count(blocks.accepted)}</Text>
        {!setting.isPool && ` (${lost.join(', ')})`}
      </Field>
      {setting.isPool ? (
        <Field label="Shares">
          <Text bold>{count(shares.accepted)} ok</Text>, {count(shares.stale)} stale, {count(shares.refused)} refused
        </Field>
      ) : (
        <Field label="Earned">
          <Text bold color="green">
            {formatCync(miner.earned)}
          </Text>
        </Field>
      )}
    </Panel>
  );
}

function describeDataset({ miner, setting }: MinerView, width: number): string {
  const progress = (label: string, fraction: number): string =>
    `${label}${bar(fraction, Math.min(40, width - label.length - 5))} ${Math.floor(100 * fraction)}%`;
  if (miner.datasetProgress !== undefined) return progress('', miner.datasetProgress);
  if (miner.mode === 'light') return setting.wantedMode === 'light' || miner.state === 'mining' ? 'none' : '–';
  if (typeof miner.nextDataset === 'number') return progress('next ', miner.nextDataset);
  return { none: 'ready', ready: 'ready, next too', 'no room': 'no room for next' }[miner.nextDataset];
}

export function EnginePanel({ view, width, height }: PanelProps): ReactElement {
  const { miner } = view;
  const isKnown = miner.hashes > 0;
  const blocksLeft = miner.height === undefined ? undefined : POW_KEY_BLOCKS - (miner.height % POW_KEY_BLOCKS);
  return (
    <Panel title="RandomX" width={width} height={height}>
      <Field label="Engine">{miner.engine}</Field>
      <Field label="Mode">
        {isKnown ? miner.mode : '–'}
        {isKnown && miner.datasetProgress !== undefined && ', fast soon'}
      </Field>
      <Field label="Huge pages">{isKnown ? PAGE_NAMES[miner.pages] : '–'}</Field>
      <Field label="Dataset">{describeDataset(view, width - 16)}</Field>
      <Field label="New key">{blocksLeft === undefined ? '–' : `in ${plural(blocksLeft, 'block')}`}</Field>
    </Panel>
  );
}

/** The rows inside the panel that would give every thread a figure and a chart. */
export function threadRows(threads: number, width: number): number {
  return Math.max(Math.min(threads, 2), Math.ceil(threads / Math.max(1, Math.floor(width / 38))));
}

/** Each thread has a figure and a chart; with less room a figure; with less still, one bar. */
function threadLines({ miner, history }: MinerView, width: number, rows: number): string[] {
  const rates = miner.threadHashrates;
  const perRow = Math.ceil(rates.length / rows);
  const cell = Math.floor((width + CELL_GAP) / perRow) - CELL_GAP;
  if (cell >= LEAST_THREAD_CELL) {
    const cells = rates.map((rate, thread) => {
      // One thread hashes while the dataset is built.
      const doing = thread > 0 && miner.datasetProgress !== undefined ? 'building' : formatHashrate(rate);
      const figure = `${String(thread + 1).padStart(String(rates.length).length)} ${doing.padStart(10)} `;
      return figure + columns(history.threads.at(thread) ?? [], cell - figure.length)[0];
    });
    return Array.from({ length: rows }, (_, row) =>
      cells.slice(row * perRow, (row + 1) * perRow).join(' '.repeat(CELL_GAP)),
    );
  }
  // A bar that stands for several threads shows the slowest, which is the one worth seeing.
  const perBar = Math.ceil(rates.length / (width * rows));
  const slowest = Array.from({ length: Math.ceil(rates.length / perBar) }, (_, index) =>
    Math.min(...rates.slice(index * perBar, (index + 1) * perBar)),
  );
  const [bars] = columns(slowest, slowest.length);
  return Array.from({ length: rows }, (_, row) => bars.slice(row * width, (row + 1) * width));
}

export function ThreadsPanel({ view, width, height }: PanelProps): ReactElement {
  const rates = view.miner.threadHashrates;
  const range =
    rates.length > 2 ? ` · ${formatHashrate(Math.min(...rates))} to ${formatHashrate(Math.max(...rates))}` : '';
  return (
    <Panel title={`${plural(rates.length, 'thread')}${range}`} width={width} height={height}>
      {threadLines(view, width - 4, height - 2).map((line, row) => (
        <Line key={row}>{line}</Line>
      ))}
    </Panel>
  );
}

function EventLine({ event: { time, level, text } }: { event: MinerEvent }): ReactElement {
  const isBlock = text.startsWith('BLOCK FOUND');
  const plain = isBlock ? { mark: '★', color: 'green' } : { mark: ' ', color: undefined };
  const { mark, color } = level === 'warn' || level === 'error' ? EVENT_STYLES[level] : plain;
  return (
    <Line>
      <Text dimColor>{time} </Text>
      <Text color={color}>{`${mark} ${text}`}</Text>
    </Line>
  );
}

export function EventsPanel({ view, width, height }: PanelProps): ReactElement {
  return (
    <Panel title="Events" width={width} height={height}>
      {view.events.slice(2 - height).map((event, row) => (
        <EventLine key={row} event={event} />
      ))}
    </Panel>
  );
}
