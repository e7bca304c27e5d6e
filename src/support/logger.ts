import type { LogEvent } from './log-events.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** One line: a sentence for people, and the same as an event for programs. Neither holds a secret or a peer's address. */
export type Log = (message: string, event: LogEvent) => void;
export type Logger = Record<LogLevel, Log>;

/** A logger that hands `write` every line of level `least` or above. */
export function loggerOf(
  write: (level: LogLevel, message: string, event: LogEvent) => void,
  least: LogLevel = 'trace',
): Logger {
  const at = (level: LogLevel): Log =>
    LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least)
      ? () => undefined
      : (message, event) => write(level, message, event);
  return { trace: at('trace'), debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export const silentLogger: Logger = loggerOf(() => undefined);
