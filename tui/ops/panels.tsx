import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import { type Reading, timedBlocks } from '../../src/ops/reading.js';
import { formatCount, formatDuration } from '../../src/support/text.js';
import { bar, columns } from '../charts.js';
import { Field, Line, Panel } from '../parts.js';
import { eventText, proposalRows, type Row, shortHash } from './text.js';

interface Frame {
  width: number;
  height: number;
}

export interface PanelProps extends Frame {
  reading: Reading;
  isStale: boolean;
}

const labelWidth = (rows: readonly Row[]): number => Math.max(0, ...rows.map(([label]) => label.length)) + 2;

export function Rows({ rows, isStale }: { rows: readonly Row[]; isStale: boolean }): ReactElement {
  return (
    <>
      {rows.map(([label, value], i) => (
        <Field key={i} label={label} width={labelWidth(rows)}>
          <Text dimColor={isStale}>{value}</Text>
        </Field>
      ))}
    </>
  );
}

export function Facts(props: Frame & { title: string; rows: Row[]; isStale: boolean }): ReactElement {
  return (
    <Panel {...props} title={props.isStale ? `${props.title} (stale)` : props.title}>
      <Rows {...props} />
    </Panel>
  );
}

function Remark({ children }: { children: string }): ReactElement {
  return (
    <Line>
      <Text dimColor>{children}</Text>
    </Line>
  );
}

const CHARTS = {
  seconds: { title: 'Block times', color: 'cyan', format: formatDuration },
  difficulty: { title: 'Difficulty', color: 'magenta', format: formatCount },
};

/** A column for each block, the newest at the right. */
export function Chart({ of, reading, isStale, width, height }: PanelProps & { of: keyof typeof CHARTS }): ReactElement {
  const { title, color, format } = CHARTS[of];
  const values = timedBlocks(reading.headers)
    .slice(4 - width)
    .map((block) => Number(block[of]));
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const range = values.length === 0 ? '' : least === most ? `, steady at ${format(most)}` : `, up to ${format(most)}`;
  // A level series would fill the panel, so it is drawn as a low band.
  const drawn =
    least === most ? ['▂'.repeat(values.length).padStart(width - 4)] : columns(values, width - 4, height - 2);
  return (
    <Panel title={title + range} width={width} height={height}>
      {values.length === 0 && <Remark>Too few blocks so far.</Remark>}
      <Box flexGrow={1} />
      {drawn.map((line, i) => (
        <Line key={i}>
          <Text color={isStale ? undefined : color} dimColor={isStale}>
            {line}
          </Text>
        </Line>
      ))}
    </Panel>
  );
}

export function Proposals({ reading, isStale, width, height }: PanelProps): ReactElement {
  const { cips, threshold } = reading.signalling;
  const plain = proposalRows(reading).slice(0, height - 2);
  const barWidth = Math.min(24, width - 4 - labelWidth(plain) - 12);
  const rows = plain.map(([label, value], i): Row => {
    const hasBar = cips[i].state === 'started' && barWidth >= 6;
    return [label, hasBar ? `${bar(cips[i].signals / threshold, barWidth)} ${value}` : value];
  });
  return <Facts title="Signalling" {...{ rows, isStale, width, height }} />;
}

export function Events({ reading, isStale, width, height }: PanelProps): ReactElement {
  const { info, events } = reading;
  // By the node's clock, which dated the events.
  const now = info.tip_timestamp + info.tip_age_secs;
  const rows = events
    .slice(0, height - 2)
    .map((event): Row => [`${formatDuration(Math.max(0, now - event.timestamp))} ago`, eventText(event)]);
  return (
    <Panel title="Reorganisations and rejections" width={width} height={height}>
      {rows.length === 0 ? <Remark>None since the node started.</Remark> : <Rows rows={rows} isStale={isStale} />}
    </Panel>
  );
}

export function Blocks({ reading, isStale, width, height }: PanelProps): ReactElement {
  const rows = timedBlocks(reading.headers)
    .reverse()
    .slice(0, height - 2)
    .map(({ height: at, hash, seconds }): Row => [
      formatCount(at),
      `${shortHash(hash)}  took ${formatDuration(seconds)}`,
    ]);
  return <Facts title="Latest blocks" {...{ rows, isStale, width, height }} />;
}
