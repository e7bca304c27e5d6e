// The two ways to keep watching nodes: on the full screen, and as lines.
import { setMaxListeners } from 'node:events';
import { compareViews } from '../../src/ops/compare.js';
import type { NodeView, NodeWatch } from '../../src/ops/watch.js';
import { openFullScreen, prepareForInk } from '../terminal/full-screen.js';
import { hasReaderLeft } from '../terminal/streams.js';
import { summaryLine } from './text.js';

const TICK_MS = 1000;
const GATHER_MS = 100;

export interface Watching {
  network: string;
  watches: readonly NodeWatch[];
  intervalMs: number;
  signal: AbortSignal;
}

const viewsOf = (watches: readonly NodeWatch[]): NodeView[] => compareViews(watches.map(({ view }) => view));

/** A signal for every watch to listen to, which aborts with `outer` or by `stop`. */
function stoppable(outer: AbortSignal): { signal: AbortSignal; stop: () => void } {
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  setMaxListeners(0, stopper.signal);
  if (outer.aborted) stop();
  outer.addEventListener('abort', stop);
  return { signal: stopper.signal, stop };
}

/** Answers that come together are shown together. */
function gathered(show: () => void): { soon: () => void; cancel: () => void } {
  let timer: NodeJS.Timeout | undefined;
  const soon = (): void => {
    timer ??= setTimeout(() => {
      timer = undefined;
      show();
    }, GATHER_MS);
  };
  return { soon, cancel: () => clearTimeout(timer) };
}

export async function printLines({ watches, intervalMs, signal: outer }: Watching): Promise<void> {
  const { signal, stop } = stoppable(outer);
  process.stdout.on('error', (error) => hasReaderLeft(error) && stop());
  const printed: string[] = [];
  // One node's answer may change the verdict on another.
  const printNews = gathered(() =>
    viewsOf(watches).forEach((view, i) => {
      if (!view.last && view.error === undefined) return;
      const line = summaryLine(view);
      if (line !== printed[i]) process.stdout.write(`${new Date().toISOString()} ${line}\n`);
      printed[i] = line;
    }),
  );
  await Promise.all(watches.map((watch) => watch.follow(intervalMs, signal, printNews.soon))).finally(printNews.cancel);
}

export async function showDashboard({ network, watches, intervalMs, signal: outer }: Watching): Promise<void> {
  prepareForInk();
  const [{ createElement }, { OpsDashboard }] = await Promise.all([
    import('react'),
    import('../../tui/ops/dashboard.js'),
  ]);
  const { signal, stop: onQuit } = stoppable(outer);
  const screen = await openFullScreen((size) =>
    createElement(OpsDashboard, { network, views: viewsOf(watches), now: Date.now(), size, onQuit }),
  );
  const redraw = gathered(() => screen.refresh());
  const ticker = setInterval(redraw.soon, TICK_MS);
  try {
    await Promise.all(watches.map((watch) => watch.follow(intervalMs, signal, redraw.soon)));
  } finally {
    clearInterval(ticker);
    redraw.cancel();
    screen.close();
  }
}
