import { Flags } from '@oclif/core';
import { LOG_LEVELS, type Logger, type LogLevel } from '../src/support/logger.js';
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

/** Logs to standard error. Signals are logged at any level, or a service could stop with no reason given. */
export function createLogger(flags: { 'log-level': LogLevel; 'log-format': 'text' | 'json' }): Logger {
  const write = (level: LogLevel, message: string): void => {
    const time = new Date().toISOString();
    if (flags['log-format'] === 'json') return note(JSON.stringify({ time, level, msg: message }));
    const label = paint(COLOURS[level], level.toUpperCase().padEnd(5), process.stderr);
    note(`${paint('dim', `${time.slice(0, 19)}Z`, process.stderr)} ${label} ${printable(message)}`);
  };
  announceSignalsBy((message) => write('info', message));
  const least = LOG_LEVELS.indexOf(flags['log-level']);
  const at =
    (level: LogLevel) =>
    (message: string): void => {
      if (LOG_LEVELS.indexOf(level) >= least) write(level, message);
    };
  return { trace: at('trace'), debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Takes the bar off the screen before each line. */
export function besideProgress(logger: Logger, progress: Progress): Logger {
  const at =
    (level: keyof Logger) =>
    (message: string): void => {
      progress.clear();
      logger[level](message);
    };
  return { trace: at('trace'), debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
