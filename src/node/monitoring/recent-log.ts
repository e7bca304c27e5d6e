// The newest lines of a node's log, for the dashboard.
import { type LogLine, MAX_LOG_LINE_LENGTH, MAX_LOG_LINES } from '../../api/methods/activity.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { type Logger, loggerOf } from '../../support/logger.js';
import { printable } from '../../support/text.js';

export class RecentLog {
  /** Passes every line on, and keeps those of level `info` and above, whatever level the log itself has. */
  readonly logger: Logger;
  private readonly lines: LogLine[] = [];

  constructor(log: Logger, clock: Clock) {
    this.logger = loggerOf((level, text, event) => {
      log[level](text, event);
      if (level === 'trace' || level === 'debug') return;
      const message = printable(text.slice(0, MAX_LOG_LINE_LENGTH)).slice(0, MAX_LOG_LINE_LENGTH);
      this.lines.push({ timestamp: unixSeconds(clock), level, event: event.event, message });
      if (this.lines.length > MAX_LOG_LINES) this.lines.shift();
    });
  }

  /** Oldest first. */
  newest(count = MAX_LOG_LINES): LogLine[] {
    return this.lines.slice(Math.max(0, this.lines.length - count));
  }
}
