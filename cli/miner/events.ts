import type { Clock } from '../../src/support/clock.js';
import { type Logger, loggerOf, type LogLevel } from '../../src/support/logger.js';
import { printable } from '../../src/support/text.js';
import type { MinerEvent } from '../../tui/miner/view.js';

const KEPT_EVENTS = 100;

/** A logger that keeps its last lines for the dashboard. */
export class RecentEvents {
  readonly list: MinerEvent[] = [];
  readonly logger: Logger;

  constructor(least: LogLevel, clock: Clock) {
    this.logger = loggerOf((level, message) => {
      const time = new Date(clock()).toTimeString().slice(0, 8);
      if (this.list.push({ time, level, text: printable(message) }) > KEPT_EVENTS) this.list.shift();
    }, least);
  }
}
