import { Box, Text, useInput } from 'ink';
import { type ReactElement, useState } from 'react';
import { mayBeBehind } from '../../src/api/node-warnings.js';
import { formatCync } from '../../src/protocol/amount.js';
import { formatCount, formatDuration, plural } from '../../src/support/text.js';
import { KeyHints, Line, type Size } from '../parts.js';
import {
  advice,
  describePayee,
  describeRates,
  describeShares,
  describeVote,
  expectedTime,
  formatHashrate,
  warningsText,
} from './figures.js';
import { EnginePanel, EventsPanel, RatePanel, threadRows, ThreadsPanel, WorkPanel } from './panels.js';
import type { MinerControls, MinerView } from './view.js';

const LEAST_FOR_PANELS = { columns: 64, rows: 21 };
const PURPOSE_ROWS = 1;
const FACTS_ROWS = 7;
const LEAST_PANEL_ROWS = 3;
const FRAME_ROWS = 2;

const STATES = {
  preparing: { label: '◌ PREPARING', color: 'cyan' },
  mining: { label: '● MINING', color: 'green' },
  waiting: { label: '! WAITING', color: 'yellow' },
  paused: { label: '‖ PAUSED', color: 'yellow' },
  stopped: { label: '■ STOPPED', color: undefined },
} as const;
const AT_RISK = { label: '! MINING AT RISK', color: 'yellow' } as const;

const HELP = [
  'p or space   Pause or resume hashing',
  '+ and -      Add or remove a thread',
  '? or h       Show or hide this help',
  'q or Ctrl-C  Quit, and print a summary',
  '',
  'Hash rate    Over 10 s, 60 s and 15 min. The chart grows to an hour.',
  'A block      An average: any one wait may be far shorter or longer.',
  'Orphaned     Found, then replaced by a longer chain. It pays nothing.',
  'Late         Found just after another block took its height.',
  'Earned       Can be spent 60 blocks after each block was found.',
  'Shares       Proofs of work for a pool. A stale one came too late.',
  'Latency      How long the pool takes to answer a share (the median).',
  'Dataset      The 2 GiB that fast mode reads, new with every key.',
  'CIP-…        With --signal: the votes of all miners, and those needed.',
];

interface Props {
  view: MinerView;
  size: Size;
}

function Heading({ view: { miner, setting } }: { view: MinerView }): ReactElement {
  const { label, color } = miner.state === 'mining' && miner.warnings.some(mayBeBehind) ? AT_RISK : STATES[miner.state];
  return (
    <Line>
      <Text bold color={color}>{` ${label}  `}</Text>
      <Text bold>CoinCync</Text>
      <Text
        dimColor
      >{` · ${setting.network} · ${miner.pool?.name ?? setting.source} · up ${formatDuration(miner.seconds)}`}</Text>
      <Text>{miner.votes.map(({ cip, standing }) => ` · ${cip} ${standing}`).join('')}</Text>
    </Line>
  );
}

function wrapped(text: string, width: number): string[] {
  const pieces = text.match(new RegExp(`\\S.{0,${Math.max(0, width - 1)}}(?=\\s|$)|\\S+`, 'g'));
  return pieces ?? [];
}

function notices(view: MinerView, width: number): string[] {
  const { waitReason } = view.miner;
  if (waitReason !== undefined) return wrapped(waitReason, width - 2);
  return [...wrapped(warningsText(view.miner), width - 2), ...advice(view)];
}

function Panels({ view, size: { columns, rows } }: Props): ReactElement {
  const notes = notices(view, columns).slice(0, rows - PURPOSE_ROWS - FACTS_ROWS - 3 * LEAST_PANEL_ROWS);
  const free = rows - PURPOSE_ROWS - FACTS_ROWS - notes.length;
  const wanted = threadRows(view.miner.threads, columns) + FRAME_ROWS;
  const threads = Math.max(LEAST_PANEL_ROWS, Math.min(wanted, Math.floor(free / 3)));
  const chart = Math.floor((free - threads) / 2);
  const left = Math.ceil(columns * 0.55);
  return (
    <>
      <Line>{` Pays ${describePayee(view.setting)} · ${describeVote(view.setting, view.miner)}`}</Line>
      <RatePanel view={view} width={columns} height={chart} />
      <ThreadsPanel view={view} width={columns} height={threads} />
      <Box flexShrink={0}>
        <WorkPanel view={view} width={left} height={FACTS_ROWS} />
        <EnginePanel view={view} width={columns - left} height={FACTS_ROWS} />
      </Box>
      <EventsPanel view={view} width={columns} height={free - threads - chart} />
      {notes.map((note) => (
        <Line key={note}>
          <Text color="yellow"> {note}</Text>
        </Line>
      ))}
    </>
  );
}

/** For a window too small for panels, the most wanted first. */
function briefLines(view: MinerView, width: number): string[] {
  const { miner, setting, events } = view;
  const { height, datasetProgress, blocks } = miner;
  return [
    `${formatHashrate(miner.hashrate)}, ${plural(miner.threads, 'thread')}, ${miner.mode}`,
    `Found ${formatCount(blocks.accepted)}${setting.isPool ? '' : `, ${formatCount(blocks.orphaned)} orphaned`}`,
    setting.isPool ? `Shares ${describeShares(miner.shares)}` : `Earned ${formatCync(miner.earned)}`,
    ...(datasetProgress === undefined ? [] : [`Dataset ${Math.floor(100 * datasetProgress)}%`]),
    `Height ${height === undefined ? '–' : formatCount(height)}`,
    `A block ${expectedTime(miner.difficulty, miner.hashrate)}`,
    ...notices(view, width),
    `Pays ${describePayee(setting)}`,
    `Vote: ${describeVote(setting, miner)}`,
    describeRates(miner, ', '),
    ...(miner.shareLatencyMs === undefined ? [] : [`Share latency ${formatCount(miner.shareLatencyMs)} ms`]),
    '',
    ...events.map(({ time, text }) => `${time} ${text}`).reverse(),
  ];
}

export function MinerDashboard({ view, size, controls }: Props & { controls: MinerControls }): ReactElement {
  const [isHelpShown, setHelpShown] = useState(false);
  useInput((input, key) => {
    if (key.escape) return setHelpShown(false);
    if (key.ctrl) return input === 'c' ? controls.quit() : undefined;
    // Quick presses arrive together.
    for (const letter of input.toLowerCase()) {
      if ('q\u0003'.includes(letter)) return controls.quit();
      if ('p '.includes(letter)) controls.togglePause();
      if ('+='.includes(letter)) controls.changeThreads(1);
      if ('-_'.includes(letter)) controls.changeThreads(-1);
      if ('?h'.includes(letter)) setHelpShown((isShown) => !isShown);
    }
  });

  const { columns } = size;
  const rows = Math.max(0, size.rows - 2);
  const hasPanels = !isHelpShown && columns >= LEAST_FOR_PANELS.columns && size.rows >= LEAST_FOR_PANELS.rows;
  const lines = hasPanels
    ? []
    : isHelpShown
      ? [...(rows > HELP.length ? [''] : []), ...HELP]
      : briefLines(view, columns);
  const pause = view.miner.state === 'paused' ? 'resume' : 'pause';
  const keys = { p: pause, '+/-': 'threads', '?': isHelpShown ? 'close help' : 'help', q: 'quit' };
  return (
    <Box flexDirection="column" width={columns}>
      <Heading view={view} />
      <Box flexDirection="column" height={rows}>
        {hasPanels && <Panels view={view} size={{ columns, rows }} />}
        {lines.slice(0, rows).map((line, row) => (
          <Line key={row}> {line}</Line>
        ))}
      </Box>
      {size.rows > 1 && <KeyHints keys={columns < 44 ? { '?': 'help', q: 'quit' } : keys} />}
    </Box>
  );
}
