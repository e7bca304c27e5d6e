// How every failure is told, whether or not a command had started.
import { CoinCyncError, messageOf, UsageError } from '../src/support/errors.js';
import { note, paint } from './terminal/output.js';

export const EXIT = { failure: 1, wrongCall: 2 } as const;

let record: ((message: string) => void) | undefined;

/** For a log file, whose reader wants to know why it ends. */
export function alsoTellFailuresTo(write: (message: string) => void): void {
  record = write;
}

export function reportFailureText(message: string): void {
  note(`${paint('red', 'Error:', process.stderr)} ${message}`);
  try {
    record?.(message);
  } catch {
    // Standard error has it.
  }
}

/** Writes it to standard error and sets the exit code. Returns the message, for `--json`. */
export function reportFailure(error: unknown): string {
  const message =
    error instanceof CoinCyncError
      ? error.message
      : `Unexpected failure: ${messageOf(error)}\nThis is a fault in CoinCync. COINCYNC_DEBUG=1 shows where it arose.`;
  reportFailureText(message);
  if (process.env.COINCYNC_DEBUG) console.error(error);
  process.exitCode = error instanceof UsageError ? EXIT.wrongCall : EXIT.failure;
  return message;
}

export const seeHelp = (words: readonly string[]): string => `See "${['coincync', ...words].join(' ')} --help".`;
