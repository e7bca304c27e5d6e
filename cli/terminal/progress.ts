import { formatCount, formatDuration } from '../../src/support/text.js';
import { errorColumns, isFancy, note, writeError } from './output.js';

const BAR_WIDTH = 20;
const REDRAW_MS = 100;
const PLAIN_LINE_MS = 5000;

/** A bar with speed and time left on a terminal; elsewhere a line every few seconds. Quick work shows nothing. */
export class Progress {
  private readonly isAnimated = isFancy(process.stderr);
  private first: { at: number; done: number } | undefined;
  private shownAt = performance.now();
  private isOnScreen = false;

  constructor(
    private readonly label: string,
    private readonly unit = 'blocks',
  ) {}

  /** `total` may be an estimate, and may change. */
  update(done: number, total: number): void {
    const now = performance.now();
    this.first ??= { at: now, done };
    if (now - this.shownAt < (this.isAnimated ? REDRAW_MS : PLAIN_LINE_MS)) return;
    this.shownAt = now;

    const fraction = Math.min(1, done / Math.max(total, 1));
    const rate = (1000 * (done - this.first.done)) / (now - this.first.at);
    let figures = `${Math.floor(100 * fraction)}%  ${formatCount(done)}/${formatCount(total)} ${this.unit}`;
    if (rate > 0)
      figures += `  ${formatCount(Math.round(rate))}/s  ${formatDuration(Math.max(0, total - done) / rate)} left`;
    if (!this.isAnimated) return note(`${this.label} ${figures}`);

    const bar = '█'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    writeError(`\r${`${this.label} ${bar} ${figures}`.slice(0, errorColumns() - 1)}\u001b[K`);
    this.isOnScreen = true;
  }

  clear(): void {
    if (this.isOnScreen) writeError('\r\u001b[K');
    this.isOnScreen = false;
  }
}

/** Runs `work` under a progress bar, which is gone by the time that it returns or throws. */
export async function withProgress<T>(
  label: string,
  work: (report: (done: number, total: number) => void) => Promise<T>,
  unit?: string,
): Promise<T> {
  const progress = new Progress(label, unit);
  try {
    return await work((done, total) => progress.update(done, total));
  } finally {
    progress.clear();
  }
}
