import type { LogEvent } from './log-events.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One line: a sentence for people, and the same as an event for programs. Neither holds a secret or a peer's address. */
export type Log = (message: string, event: LogEvent) => void;
export type Logger = Record<LogLevel, Log>;

/** The least level that is logged. A logger that was given it follows each change. */
export interface LogThreshold {
  least: LogLevel;
}

/** A logger that hands `write` every line of level `least` or above. */
export function loggerOf(
  write: (level: LogLevel, message: string, event: LogEvent) => void,
  least: LogLevel | LogThreshold = 'trace',
): Logger {
  const threshold = typeof least === 'string' ? { least } : least;
  const at =
    (level: LogLevel): Log =>
    (message, event) => {
      if (LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(threshold.least)) write(level, message, event);
    };
  return { trace: at('trace'), debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export const silentLogger: Logger = loggerOf(() => undefined);
