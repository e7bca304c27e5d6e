// The two ways to keep watching nodes: on the full screen, and as lines.
import { setMaxListeners } from 'node:events';
import type { NodeWatch } from '../../src/ops/watch.js';
import { openFullScreen, prepareForInk } from '../terminal/full-screen.js';
import { hasReaderLeft } from '../terminal/streams.js';
import { summaryLine } from './text.js';

const TICK_MS = 1000;

export interface Watching {
  network: string;
  watches: readonly NodeWatch[];
  intervalMs: number;
  signal: AbortSignal;
}

/** A signal for every watch to listen to, which aborts with `outer` or by `stop`. */
function stoppable(outer: AbortSignal): { signal: AbortSignal; stop: () => void } {
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  setMaxListeners(0, stopper.signal);
  if (outer.aborted) stop();
  outer.addEventListener('abort', stop);
  return { signal: stopper.signal, stop };
}

export async function printLines({ watches, intervalMs, signal: outer }: Watching): Promise<void> {
  const { signal, stop } = stoppable(outer);
  process.stdout.on('error', (error) => hasReaderLeft(error) && stop());
  await Promise.all(
    watches.map((watch) => {
      let printed = '';
      return watch.follow(intervalMs, signal, (view) => {
        const line = summaryLine(view);
        if (line !== printed) process.stdout.write(`${new Date().toISOString()} ${line}\n`);
        printed = line;
      });
    }),
  );
}

export async function showDashboard({ network, watches, intervalMs, signal: outer }: Watching): Promise<void> {
  prepareForInk();
  const [{ createElement }, { OpsDashboard }] = await Promise.all([
    import('react'),
    import('../../tui/ops/dashboard.js'),
  ]);
  const { signal, stop: onQuit } = stoppable(outer);
  const screen = await openFullScreen((size) =>
    createElement(OpsDashboard, { network, views: watches.map(({ view }) => view), now: Date.now(), size, onQuit }),
  );
  // Answers that come together make one frame.
  let soon: NodeJS.Timeout | undefined;
  const redrawSoon = (): void => {
    soon ??= setTimeout(() => {
      soon = undefined;
      screen.refresh();
    }, 100);
  };
  const ticker = setInterval(redrawSoon, TICK_MS);
  try {
    await Promise.all(watches.map((watch) => watch.follow(intervalMs, signal, redrawSoon)));
  } finally {
    clearInterval(ticker);
    clearTimeout(soon);
    screen.close();
  }
}
