// Runs a dashboard on the terminal's alternate screen, and gives the terminal back however the process ends.
import { writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import type { ReactElement } from 'react';
import type { Size } from '../../tui/parts.js';
import { holdAnnouncements } from '../shutdown.js';
import { isFancy } from './output.js';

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
  // On a terminal these mislead: Ink draws only the last frame, and its colours go if `CI` has any value at all.
  delete process.env.CI;
  delete process.env.CONTINUOUS_INTEGRATION;
  // A least level, so that a terminal which chalk has not heard of gets colour as from our other commands.
  process.env.FORCE_COLOR = isFancy(process.stdout) ? '1' : '0';
}

/** Rewrites the rows that differ, each at its own place, as one synchronised update. */
function repaint(shown: readonly string[], lines: readonly string[]): string {
  const changes = Array.from({ length: Math.max(shown.length, lines.length) }, (_, row) =>
    shown[row] === lines[row] ? '' : `\u001b[${row + 1};1H\u001b[2K${lines[row] ?? ''}`,
  ).join('');
  return changes && `\u001b[?2026h${changes}\u001b[?2026l`;
}

/** Ctrl-C arrives as a key, since the terminal is raw: the view must act on it. */
export async function openFullScreen(view: (size: Size) => ReactElement): Promise<FullScreen> {
  const { render } = await import('ink');
  const { stdout } = process;
  const sizeOf = (): Size => ({ columns: stdout.columns || 80, rows: stdout.rows || 24 });
  // The last row stays free, since some terminals scroll when their last cell is written.
  const draw = (): ReactElement => view({ ...sizeOf(), rows: sizeOf().rows - 1 });
  let shown: string[] = [];
  let isOpen = true;
  // Ink's own updates move relative to the cursor and drift by a row. In debug mode it hands over whole frames.
  const frames = new Writable({
    decodeStrings: false,
    write(frame: string, _, done) {
      if (isOpen && frame !== '') {
        const lines = frame.split('\n').slice(0, sizeOf().rows);
        stdout.write(repaint(shown, lines));
        shown = lines;
      }
      done();
    },
  });
  const canvas = Object.assign(frames, sizeOf()) as NodeJS.WriteStream;
  const releaseAnnouncements = holdAnnouncements();
  stdout.write(ENTER + CLEAR);
  let app: ReturnType<typeof render> | undefined = render(draw(), {
    stdout: canvas,
    debug: true,
    exitOnCtrlC: false,
    patchConsole: false,
  });
  const resize = (): void => {
    Object.assign(canvas, sizeOf());
    shown = [];
    stdout.write(CLEAR);
    app?.rerender(draw());
  };
  const close = (): void => {
    if (!app) return;
    isOpen = false;
    stdout.off('resize', resize);
    process.off('exit', close).off('uncaughtExceptionMonitor', close);
    try {
      app.unmount();
      writeSync(stdout.fd, LEAVE);
    } catch {
      // The terminal has gone.
    }
    app = undefined;
    releaseAnnouncements();
  };
  stdout.on('resize', resize);
  process.on('exit', close).on('uncaughtExceptionMonitor', close);
  return { refresh: () => app?.rerender(draw()), close };
}
