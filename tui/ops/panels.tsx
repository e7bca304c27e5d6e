import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import { columns } from '../charts.js';
import { Line, Panel } from '../parts.js';
import type { TextLine } from './lines.js';

interface Frame {
  title: string;
  width: number;
  height: number;
  isStale: boolean;
}

export function Lines({ lines, isStale = false }: { lines: readonly TextLine[]; isStale?: boolean }): ReactElement {
  return (
    <>
      {lines.map(({ label, text, color, isDim }, i) => (
        <Line key={i}>
          <Text dimColor>{label}</Text>
          <Text color={isStale ? undefined : color} dimColor={isStale || isDim}>
            {text}
          </Text>
        </Line>
      ))}
    </>
  );
}

export function TextPanel({ title, width, height, isStale, lines }: Frame & { lines: TextLine[] }): ReactElement {
  return (
    <Panel title={isStale ? `${title} (stale)` : title} width={width} height={height}>
      <Lines lines={lines.slice(0, Math.max(0, height - 2))} isStale={isStale} />
    </Panel>
  );
}

export interface Series {
  title: string;
  color: string;
  values: readonly number[];
  format: (value: number) => string;
  /** The top of the chart is at least this, so that idling does not look like a full load. */
  leastTop: number;
  /** Shown while there are no values. */
  absence: string;
}

/** A column for each value, the newest at the right. */
export function Chart({ series, isStale, width, height }: Omit<Frame, 'title'> & { series: Series }): ReactElement {
  const { title, color, format, leastTop, absence } = series;
  const values = series.values.slice(4 - width);
  const most = Math.max(...values);
  // The first column only sets the scale, and is cut off.
  const scaled = [Math.max(leastTop, most), ...values];
  const drawn = columns(scaled, scaled.length, height - 2).map((line) => line.slice(1).padStart(width - 4));
  return (
    <Panel title={values.length === 0 ? title : `${title}, up to ${format(most)}`} width={width} height={height}>
      {values.length === 0 ? (
        <Text dimColor>{absence}</Text>
      ) : (
        <Box flexDirection="column">
          {drawn.map((line, i) => (
            <Line key={i}>
              <Text color={isStale ? undefined : color} dimColor={isStale}>
                {line}
              </Text>
            </Line>
          ))}
        </Box>
      )}
    </Panel>
  );
}
