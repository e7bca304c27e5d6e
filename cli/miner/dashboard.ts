// Joins a miner to its dashboard.
import { availableParallelism } from 'node:os';
import type { Miner } from '../../src/mining/miner/miner.js';
import { RateHistory, SAMPLE_SECONDS } from '../../tui/miner/history.js';
import type { MinerControls, MinerSetting } from '../../tui/miner/view.js';
import { openFullScreen, prepareForInk } from '../terminal/full-screen.js';
import type { RecentEvents } from './events.js';

/** Mines until the signal aborts or the user quits. The terminal is given back before this settles. */
export async function mineWithDashboard(
  miner: Miner,
  given: Omit<MinerSetting, 'cores' | 'platform'>,
  events: RecentEvents,
  signal: AbortSignal,
): Promise<void> {
  prepareForInk();
  const [{ createElement }, { MinerDashboard }] = await Promise.all([
    import('react'),
    import('../../tui/miner/dashboard.js'),
  ]);
  const setting = { ...given, cores: availableParallelism(), platform: process.platform };
  const history = new RateHistory();
  const stopper = new AbortController();
  const stop = (): void => {
    screen.close();
    stopper.abort();
  };
  const controls: MinerControls = {
    togglePause: () => {
      miner.setPaused(miner.snapshot().state !== 'paused');
      screen.refresh();
    },
    changeThreads: (by) => {
      miner.setThreads(miner.snapshot().threads + by);
      screen.refresh();
    },
    quit: stop,
  };
  const screen = await openFullScreen((size) => {
    const view = { setting, miner: miner.snapshot(), history, events: events.list };
    return createElement(MinerDashboard, { view, size, controls });
  });
  const timer = setInterval(() => {
    history.record(miner.snapshot());
    screen.refresh();
  }, 1000 * SAMPLE_SECONDS);
  signal.addEventListener('abort', stop);
  if (signal.aborted) stop();
  try {
    await miner.run(stopper.signal);
  } finally {
    clearInterval(timer);
    signal.removeEventListener('abort', stop);
    screen.close();
  }
}
