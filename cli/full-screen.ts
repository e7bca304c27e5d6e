// Runs a dashboard on the terminal's alternate screen, and gives the terminal back however the process ends.
import { writeSync } from 'node:fs';
import type { ReactElement } from 'react';
import type { Size } from '../tui/parts.js';

const ENTER = '\u001b[?1049h\u001b[H\u001b[?25l';
const CLEAR = '\u001b[2J\u001b[H';
const LEAVE = '\u001b[?25h\u001b[?1049l';

export interface FullScreen {
  /** Draws the view again, from whatever it reads. */
  refresh: () => void;
  close: () => void;
}

export function hasTerminal(): boolean {
  return process.stdout.isTTY && process.stdin.isTTY && process.env.TERM !== 'dumb';
}

/** Ink and React read these as they load, so the caller owes this call before it imports any component. */
export function prepareForInk(): void {
  process.env.NODE_ENV ??= 'production';
  // Ink draws only the last frame where it believes that it is in CI, even on a terminal.
  process.env.CI = 'false';
  if (process.env.NO_COLOR) process.env.FORCE_COLOR = '0';
}

/** Ctrl-C arrives as a key, since the terminal is raw: the view must act on it. */
export async function openFullScreen(view: (size: Size) => ReactElement): Promise<FullScreen> {
  const { render } = await import('ink');
  const { stdout } = process;
  // Ink clears the whole screen for each frame that fills it, so the last row stays free.
  const draw = (): ReactElement => view({ columns: stdout.columns || 80, rows: (stdout.rows || 24) - 1 });
  const start = (): ReturnType<typeof render> => {
    stdout.write(CLEAR);
    return render(draw(), { exitOnCtrlC: false, patchConsole: false, incrementalRendering: true });
  };
  stdout.write(ENTER);
  let app: ReturnType<typeof render> | undefined = start();
  const resize = (): void => {
    app?.clear();
    stdout.write(CLEAR);
    app?.rerender(draw());
  };
  const close = (): void => {
    if (!app) return;
    stdout.off('resize', resize);
    process.off('exit', close).off('uncaughtExceptionMonitor', close);
    try {
      app.unmount();
      writeSync(stdout.fd, LEAVE);
    } catch {
      // The terminal has gone.
    }
    app = undefined;
  };
  stdout.on('resize', resize);
  process.on('exit', close).on('uncaughtExceptionMonitor', close);
  return { refresh: () => app?.rerender(draw()), close };
}
