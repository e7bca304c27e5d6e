import { Flags } from '@oclif/core';
import type { LogEvent } from '../src/support/log-events.js';
import { LOG_LEVELS, type Logger, loggerOf, type LogLevel } from '../src/support/logger.js';
import { printable } from '../src/support/text.js';
import { announceSignalsBy } from './shutdown.js';
import { note, paint } from './terminal/output.js';
import type { Progress } from './terminal/progress.js';

const COLOURS = { trace: 'dim', debug: 'dim', info: 'green', warn: 'yellow', error: 'red' } as const;

export const logFlags = {
  'log-level': Flags.option({ options: LOG_LEVELS, default: 'info', description: 'The least level to log' })(),
  'log-format': Flags.option({
    options: ['text', 'json'] as const,
    default: 'text',
    description: 'Lines for people, or one JSON object a line',
  })(),
};

/** Many readers of JSON round a large number. */
const bigintAsText = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

/** Logs to standard error. */
export function createLogger(flags: { 'log-level': LogLevel; 'log-format': 'text' | 'json' }): Logger {
  const write = (level: LogLevel, message: string, event: LogEvent): void => {
    const time = new Date().toISOString();
    if (flags['log-format'] === 'json')
      return note(JSON.stringify({ time, level, msg: message, ...event }, bigintAsText));
    const label = paint(COLOURS[level], level.toUpperCase().padEnd(5), process.stderr);
    note(`${paint('dim', `${time.slice(0, 19)}Z`, process.stderr)} ${label} ${printable(message)}`);
  };
  const logger = loggerOf(write, flags['log-level']);
  announceSignalsBy(logger);
  return logger;
}

/** Takes the bar off the screen before each line. */
export function besideProgress(logger: Logger, progress: Progress): Logger {
  return loggerOf((level, message, event) => {
    progress.clear();
    logger[level](message, event);
  });
}
