import { Box, Text, useInput } from 'ink';
import { type ReactElement, useState } from 'react';
import type { NodeView } from '../../src/ops/watch.js';
import { KeyHints, Line, type Size } from '../parts.js';
import { Detail, type DetailPage, FULL_DETAIL_ROWS } from './detail.js';
import { rowLines, screenful } from './lines.js';
import { Overview } from './overview.js';
import { Lines } from './panels.js';
import type { Row } from './text.js';

/** A node's verdict and its first panels. */
const PREVIEW_ROWS = 9;

const HELP: Row[] = [
  ['↑ ↓, j k, Tab', 'Select a node'],
  ['1 to 9', 'Open that node'],
  ['Enter, Esc', 'Open the selected node; go back'],
  ['p', 'Every peer'],
  ['l', 'The log'],
  ['a', 'All figures, limits and proposals'],
  ['Space, b', 'The next screenful; the one before'],
  ['e', 'Reorganisations and rejections'],
  ['q, Ctrl-C', 'Quit. The nodes run on'],
  ['', ''],
  ['Hash rate', 'The work of the last 60 blocks over their time'],
  ['Charts', 'A column for each reading or block, the newest at the right'],
  ['Traffic', '↑ sent to peers, ↓ received from them'],
  ['Processor', "The node's use of it. 100% is one core"],
  ['Disk', 'The size of the database, and the room left'],
  ['Votes', "This window's, of those that a proposal needs"],
  ['forked', 'Another of these nodes has a different chain'],
  ['stale', 'The last values of a node that no longer answers'],
];

type Page = DetailPage | 'help';

const PAGE_KEYS = new Map<string, Page>([
  ['?', 'help'],
  ['h', 'help'],
  ['p', 'peers'],
  ['l', 'log'],
  ['e', 'events'],
  ['a', 'figures'],
]);

/** The first hints that fit whole. The help has them all. */
function fitting(keys: Record<string, string>, columns: number): Record<string, string> {
  let free = columns;
  return Object.fromEntries(
    Object.entries(keys).filter(([key, action]) => (free -= key.length + action.length + 3) >= 0),
  );
}

export interface DashboardProps {
  network: string;
  views: readonly NodeView[];
  now: number;
  size: Size;
  onQuit: () => void;
}

export function OpsDashboard({ network, views, now, size, onQuit }: DashboardProps): ReactElement {
  const [selected, setSelected] = useState(0);
  const [isOpen, setOpen] = useState(false);
  const [page, setPage] = useState<Page>('main');
  const [turns, setTurns] = useState(0);
  const isFleet = views.length > 1;

  useInput((input, key) => {
    const move = (step: number): void => setSelected((index) => (index + step + views.length) % views.length);
    const toggle = (wanted: typeof page): void => setPage((shown) => (shown === wanted ? 'main' : wanted));
    if (key.ctrl) return input === 'c' ? onQuit() : undefined;
    const step = key.pageDown || input === ' ' ? 1 : key.pageUp || input === 'b' ? -1 : 0;
    setTurns((count) => (step === 0 ? 0 : count + step));
    if (key.upArrow || key.leftArrow || (key.tab && key.shift)) move(-1);
    else if (key.downArrow || key.rightArrow || key.tab) move(1);
    else if (key.return) setOpen(true);
    else if (key.escape && page !== 'main') setPage('main');
    else if (key.escape) setOpen(false);
    // Keys that are typed quickly arrive together.
    for (const letter of input.toLowerCase()) {
      const wanted = PAGE_KEYS.get(letter);
      if (letter === 'q') onQuit();
      else if (wanted) toggle(wanted);
      else if (letter === 'j' || letter === 'k') move(letter === 'j' ? 1 : -1);
      else if (/[1-9]/.test(letter) && Number(letter) <= views.length) {
        setSelected(Number(letter) - 1);
        setOpen(true);
      }
    }
  });

  const { columns } = size;
  const hasChrome = size.rows >= 8;
  const rows = Math.max(1, size.rows - (hasChrome ? 2 : 0));
  const wholeList = views.length + 3;
  const hasRoomForBoth = rows >= wholeList + FULL_DETAIL_ROWS;
  const showsList = isFleet && (hasRoomForBoth || (!isOpen && page === 'main'));
  const listRows = showsList ? Math.min(wholeList, rows >= PREVIEW_ROWS + 6 ? rows - PREVIEW_ROWS : rows) : 0;
  const keys = {
    q: 'quit',
    '?': 'help',
    ...(isFleet && { '↑↓': 'node' }),
    ...(isFleet && !hasRoomForBoth && (showsList ? { Enter: 'open' } : { Esc: 'back' })),
    p: 'peers',
    l: 'log',
    e: 'events',
    a: 'all',
  };
  return (
    <Box flexDirection="column" width={columns} height={Math.max(1, size.rows)} overflow="hidden">
      {hasChrome && (
        <Line>
          <Text bold> CoinCync</Text>
          <Text dimColor>
            {` ${network}`}
            {isFleet && !showsList && `, node ${selected + 1} of ${views.length}`}
          </Text>
        </Line>
      )}
      <Box flexDirection="column" flexShrink={0} height={rows} overflow="hidden">
        {page === 'help' ? (
          <Box flexDirection="column" flexShrink={0} paddingX={1}>
            <Lines lines={screenful(rowLines(HELP, columns - 2), rows, turns)} />
          </Box>
        ) : (
          <>
            {showsList && <Overview {...{ views, selected, now }} size={{ columns, rows: listRows }} />}
            {rows > listRows && (
              <Detail
                view={views[selected]}
                now={now}
                size={{ columns, rows: rows - listRows }}
                page={page}
                turns={turns}
              />
            )}
          </>
        )}
      </Box>
      {hasChrome && <KeyHints keys={fitting(keys, columns)} />}
    </Box>
  );
}
