// Standard output and error can fail, as on a full disk. That never ends the process, and a lost result is reported.
import { fstatSync, writeSync } from 'node:fs';
import { codeOf, messageOf } from '../../src/support/errors.js';
import { EXIT, reportFailureText } from '../failure.js';

type StandardStream = NodeJS.WriteStream & { fd: number };

const NEWLINE = 0x0a;
const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is at the limit on its size',
  EBADF: 'it is not open for writing',
};

let isLossReported = false;

/** A reader such as `head` may leave early, and a terminal may close. Neither is a failure. */
export function hasReaderLeft(error: unknown): boolean {
  return codeOf(error) === 'EPIPE' || (codeOf(error) === 'EIO' && process.stdout.isTTY);
}

/** Says once that standard output lacks something, and makes the command fail when it ends. */
export function reportLostOutput(error: unknown): void {
  if (hasReaderLeft(error) || isLossReported) return;
  isLossReported = true;
  reportFailureText(
    `Cannot write to standard output: ${CAUSES[String(codeOf(error))] ?? messageOf(error)}. ` +
      'What is there is incomplete. Whatever the command did stays done.',
  );
  process.exitCode ||= EXIT.failure;
}

/** Standard output took no more. If that is a failure, it has been reported. */
export class OutputEndedError extends Error {}

/** For a long result: waits for the reader, and throws `OutputEndedError` when there is no use in going on. */
export function writeOutput(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => (error ? reject(new OutputEndedError()) : resolve()));
  });
}

/** Node writes to a file once and ignores the count, so a disk that fills in mid-write would go unnoticed. */
function writeWhole(stream: StandardStream): void {
  let isLineCut = false;
  stream._write = (chunk: Buffer, _, done): void => {
    // A log that has room again goes on from a new line.
    const bytes = isLineCut ? Buffer.concat([Buffer.of(NEWLINE), chunk]) : chunk;
    let written = 0;
    try {
      while (written < bytes.length) written += writeSync(stream.fd, bytes, written);
    } catch (error) {
      if (written > 0) isLineCut = bytes[written - 1] !== NEWLINE;
      return done(error as Error);
    }
    isLineCut = false;
    done();
  };
}

export function guardStandardStreams(): void {
  for (const stream of [process.stdout, process.stderr]) {
    // Node's realpathSync consults the last plain stat of anything, and after a pipe's it stops following links. A
    // linked node_modules would then load modules twice. A bigint stat is kept apart.
    if (fstatSync(stream.fd, { bigint: true }).isFile()) writeWhole(stream);
  }
  process.stdout.on('error', reportLostOutput);
  // There is nowhere to say that a remark or a line of the log was lost. Each later one is tried afresh.
  process.stderr.on('error', () => undefined);
}

/** For a library that, as it loads, adds a listener which throws the errors of standard output. */
export async function keepingOutputGuarded<T>(load: () => Promise<T>): Promise<T> {
  const ours = process.stdout.listeners('error');
  const loaded = await load();
  for (const listener of process.stdout.listeners('error')) {
    if (!ours.includes(listener)) process.stdout.off('error', listener as () => void);
  }
  return loaded;
}
