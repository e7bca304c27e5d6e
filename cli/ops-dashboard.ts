// The two ways to keep watching nodes: on the full screen, and as lines.
import { setMaxListeners } from 'node:events';
import type { NodeWatch } from '../src/ops/watch.js';
import { openFullScreen, prepareForInk } from './full-screen.js';
import { summaryLine } from './ops-text.js';

const TICK_MS = 1000;

export interface Watching {
  network: string;
  watches: readonly NodeWatch[];
  intervalMs: number;
  signal: AbortSignal;
}

export async function printLines({ watches, intervalMs, signal }: Watching): Promise<void> {
  setMaxListeners(0, signal);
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

export async function showDashboard({ network, watches, intervalMs, signal }: Watching): Promise<void> {
  prepareForInk();
  const [{ createElement }, { OpsDashboard }] = await Promise.all([import('react'), import('../tui/ops/dashboard.js')]);
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const onQuit = (): void => stopper.abort();
  if (signal.aborted) return;
  signal.addEventListener('abort', onQuit);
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
    await Promise.all(watches.map((watch) => watch.follow(intervalMs, stopper.signal, redrawSoon)));
  } finally {
    clearInterval(ticker);
    clearTimeout(soon);
    screen.close();
  }
}
