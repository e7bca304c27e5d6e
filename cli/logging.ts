import { Flags } from '@oclif/core';
import { messageOf } from '../src/support/errors.js';
import type { LogEvent } from '../src/support/log-events.js';
import { LOG_LEVELS, type Logger, loggerOf, type LogLevel, type LogThreshold } from '../src/support/logger.js';
import { printable } from '../src/support/text.js';
import { alsoTellFailuresTo } from './failure.js';
import { pathFlag } from './flags.js';
import { LogFile } from './log-file.js';
import { announceSignalsBy, useHangUpFor } from './shutdown.js';
import { note, onScreen, paint } from './terminal/output.js';
import type { Progress } from './terminal/progress.js';

const COLOURS = { trace: 'dim', debug: 'dim', info: 'green', warn: 'yellow', error: 'red' } as const;

export const logLevelFlag = Flags.option({ options: LOG_LEVELS, description: 'The least level to log' });

export const logFlags = {
  'log-level': logLevelFlag({ default: 'info' }),
  'log-format': Flags.option({
    options: ['text', 'json'] as const,
    default: 'text',
    description: 'Lines for people, or one JSON object a line',
  })(),
  'log-file': pathFlag({ description: 'Add the log to this file, which SIGHUP opens anew. A terminal still shows it' }),
};

interface LogFlags {
  'log-level': LogLevel;
  'log-format': 'text' | 'json';
  'log-file'?: string | undefined;
}

type Write = (level: LogLevel, message: string, event: LogEvent) => void;

/** Many readers of JSON round a large number. */
const bigintAsText = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

function lineOf(flags: LogFlags, isPlain: boolean, ...[level, message, event]: Parameters<Write>): string {
  const time = new Date().toISOString();
  if (flags['log-format'] === 'json') return JSON.stringify({ time, level, msg: message, ...event }, bigintAsText);
  const styled = (style: (typeof COLOURS)[LogLevel], text: string): string =>
    isPlain ? text : paint(style, text, process.stderr);
  const label = styled(COLOURS[level], level.toUpperCase().padEnd(5));
  return `${styled('dim', `${time.slice(0, 19)}Z`)} ${label} ${printable(message)}`;
}

/** A full disk stops no command: while the file cannot be written, its lines go to `show`. */
function fileWriter(path: string, flags: LogFlags, show: Write, showsAll: boolean): Write {
  const file = new LogFile(path);
  let isFailing = false;
  const write: Write = (...line) => {
    try {
      file.append(lineOf(flags, true, ...line));
      isFailing = false;
    } catch (error) {
      if (!isFailing) show('error', messageOf(error), { event: 'log.file_failed' });
      isFailing = true;
    }
    if (showsAll || isFailing) show(...line);
  };
  useHangUpFor(() => {
    try {
      file.reopen();
      return ['info', 'The log file was opened anew, on SIGHUP', { event: 'log.reopened' }];
    } catch (error) {
      return ['error', `The log stays in the old file. ${messageOf(error)}`, { event: 'log.file_failed' }];
    }
  });
  alsoTellFailuresTo((message) => file.append(lineOf(flags, true, 'error', message, { event: 'process.failed' })));
  return write;
}

/** Logs to standard error, or to `--log-file` and a terminal. `screen` takes a terminal's place, for a dashboard. */
export function createLogger(flags: LogFlags, screen?: Logger): Logger & { threshold: LogThreshold } {
  const show: Write = screen
    ? (level, message, event) => screen[level](message, event)
    : // A line of the log stays ours, even if work for another process's command gave rise to it.
      (...line) => onScreen(undefined, () => note(lineOf(flags, false, ...line)));
  const path = flags['log-file'];
  const write = path === undefined ? show : fileWriter(path, flags, show, !!screen || process.stderr.isTTY);
  const threshold = { least: flags['log-level'] };
  const logger = loggerOf(write, threshold);
  // A dashboard has left the screen by the time that a signal is told of.
  if (!screen) announceSignalsBy(logger);
  return { ...logger, threshold };
}

/** Takes the bar off the screen before each line. */
export function besideProgress(logger: Logger, progress: Progress): Logger {
  return loggerOf((level, message, event) => {
    progress.clear();
    logger[level](message, event);
  });
}
