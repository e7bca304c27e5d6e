import type { Logger } from '../../support/logger.js';
import { formatCount, formatDuration, plural } from '../../support/text.js';

const LINE_MS = 5000;
/** A shorter catch-up is routine, and its blocks are logged as they come. */
const LEAST_LOGGED_BLOCKS = 10;

/** Height, speed and time left of one fetch. */
export class ProgressLog {
  private readonly startedAt = performance.now();
  private lastLineAt = this.startedAt;
  private stored = 0;

  constructor(
    private readonly logger: Logger,
    private height: number,
    private readonly target: number,
  ) {
    if (target - height >= LEAST_LOGGED_BLOCKS) {
      logger.info(`Syncing from height ${formatCount(height)} to ${formatCount(target)}`, {
        event: 'sync.started',
        height,
        target,
      });
    }
  }

  get blocksPerSecond(): number {
    return (1000 * this.stored) / Math.max(1, performance.now() - this.startedAt);
  }

  get secondsLeft(): number | undefined {
    return this.stored === 0 ? undefined : (this.target - this.height) / this.blocksPerSecond;
  }

  noteStored(height: number, count = 1): void {
    this.height = height;
    this.stored += count;
    const rate = this.blocksPerSecond;
    const speed = `${rate.toFixed(1)} blocks/s`;
    if (height === this.target && this.stored >= LEAST_LOGGED_BLOCKS) {
      this.logger.info(`Synced to height ${formatCount(height)}: ${plural(this.stored, 'block')} at ${speed}`, {
        event: 'sync.finished',
        height,
        count: this.stored,
        blocks_per_second: rate,
      });
    } else if (performance.now() - this.lastLineAt >= LINE_MS) {
      this.lastLineAt = performance.now();
      const left = formatDuration(this.secondsLeft ?? 0);
      this.logger.info(
        `Syncing: height ${formatCount(height)} of ${formatCount(this.target)}, ${speed}, ${left} left`,
        { event: 'sync.progress', height, target: this.target, blocks_per_second: rate },
      );
    }
  }
}
