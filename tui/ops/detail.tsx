// One node, laid out for the room that there is.
import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import type { NodeView } from '../../src/ops/watch.js';
import { formatDuration, printable } from '../../src/support/text.js';
import { bar } from '../charts.js';
import { Line, type Size } from '../parts.js';
import { Blocks, Chart, Events, Facts, Proposals, Rows } from './panels.js';
import { Status } from './status.js';
import {
  chainRows,
  coinRows,
  nodeRows,
  proposalRows,
  pruningRows,
  reasonText,
  secondsSince,
  standingText,
  syncText,
  tipAgeText,
} from './text.js';

const HEADER_ROWS = 2;
const FACTS_ROWS = 7;
const PROPOSALS_ROWS = 8;
const LEAST_CHART_ROWS = 3;
const MOST_CHART_ROWS = 14;
const LEAST_PANEL_COLUMNS = 38;
/** With this many rows every panel has a place. */
export const FULL_DETAIL_ROWS = HEADER_ROWS + FACTS_ROWS + PROPOSALS_ROWS + 11;

export interface DetailProps {
  view: NodeView;
  now: number;
  size: Size;
  showsEvents: boolean;
}

function Header({ view, now, size }: DetailProps): ReactElement {
  const { name, last, error } = view;
  const { info, stats, sync } = last?.reading ?? {};
  const pruning = last ? pruningRows(last.reading).map((row) => row.join(' ').toLowerCase()) : [];
  const about = [
    ...pruning,
    info && `version ${printable(info.version)}`,
    stats && `up ${formatDuration(stats.uptime_secs)}`,
  ];
  return (
    <>
      <Line>
        {' '}
        <Status view={view} isBrief={size.columns < LEAST_PANEL_COLUMNS} /> <Text bold> {name} </Text>{' '}
        {last && error ? (
          <Text color="yellow">stale for {formatDuration(secondsSince(last.at, now))}, reconnecting</Text>
        ) : (
          <Text dimColor>{about.filter(Boolean).join(', ')}</Text>
        )}
      </Line>
      {last && (
        <Line>
          {'   '}
          {reasonText(view)}
          {!error && sync?.synced === false && (
            <Text color="yellow">
              {`  ${bar(sync.progress, Math.min(40, size.columns - 64))} ${syncText(last.reading)}`}
            </Text>
          )}
        </Line>
      )}
    </>
  );
}

function Body({ view, now, size, showsEvents }: DetailProps): ReactElement {
  if (!view.last) {
    return (
      <Box paddingLeft={3} flexShrink={0}>
        <Text>{reasonText(view)}</Text>
      </Box>
    );
  }
  const { reading } = view.last;
  const shared = { reading, isStale: view.error !== undefined };
  const { columns } = size;
  const rows = size.rows - HEADER_ROWS;
  const facts = {
    Chain: chainRows(reading, standingText(view), tipAgeText(view, now)),
    Node: nodeRows(reading),
    Coins: coinRows(reading),
  };
  if (showsEvents && rows >= 3) return <Events {...shared} width={columns} height={rows} />;
  if (columns < 2 * LEAST_PANEL_COLUMNS || rows < FACTS_ROWS) {
    const all = [...Object.values(facts).flat(), ...(columns >= 40 ? proposalRows(reading) : [])];
    return <Rows rows={all.slice(0, Math.max(0, rows))} isStale={shared.isStale} />;
  }

  const isWide = columns >= 3 * (LEAST_PANEL_COLUMNS + 2);
  const width = Math.floor(columns / (isWide ? 3 : 2));
  const lastWidth = columns - (isWide ? 2 : 1) * width;
  const half = Math.floor(columns / 2);
  const hasProposals = rows >= FACTS_ROWS + PROPOSALS_ROWS;
  const spare = rows - FACTS_ROWS - (hasProposals ? PROPOSALS_ROWS : 0);
  const eventRows = spare >= 11 ? Math.max(5, spare - MOST_CHART_ROWS, Math.floor(spare / 3)) : 0;
  const chartRows = spare - eventRows;
  const factsPanel = (title: keyof typeof facts, panelWidth: number, height = FACTS_ROWS): ReactElement => (
    <Facts title={title} rows={facts[title]} isStale={shared.isStale} width={panelWidth} height={height} />
  );
  return (
    <>
      <Box flexShrink={0}>
        {factsPanel('Chain', width)}
        {factsPanel('Node', isWide ? width : lastWidth)}
        {isWide && factsPanel('Coins', lastWidth)}
      </Box>
      {chartRows >= LEAST_CHART_ROWS && (
        <Box flexShrink={0}>
          <Chart of="seconds" {...shared} width={half} height={chartRows} />
          <Chart of="difficulty" {...shared} width={columns - half} height={chartRows} />
        </Box>
      )}
      {hasProposals && (
        <Box flexShrink={0}>
          {isWide ? (
            <Blocks {...shared} width={half} height={PROPOSALS_ROWS} />
          ) : (
            factsPanel('Coins', half, PROPOSALS_ROWS)
          )}
          <Proposals {...shared} width={columns - half} height={PROPOSALS_ROWS} />
        </Box>
      )}
      {eventRows > 0 && <Events {...shared} width={columns} height={eventRows} />}
    </>
  );
}

export function Detail(props: DetailProps): ReactElement {
  return (
    <Box flexDirection="column" flexShrink={0} height={props.size.rows} overflow="hidden">
      <Header {...props} />
      <Body {...props} />
    </Box>
  );
}
