// The file of --log-file.
import { appendFileSync, closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError } from '../src/support/files.js';
import { createFileFor, giveDirectoryTo, ownerAt } from '../src/support/ownership.js';

function openForAppending(path: string): number {
  try {
    const directory = dirname(path);
    if (!existsSync(directory)) {
      const owner = ownerAt(directory);
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      giveDirectoryTo(owner, directory);
    }
    try {
      createFileFor(ownerAt(path), path);
    } catch {
      // It exists, or else opening it gives the cause.
    }
    return openSync(path, 'a', 0o600);
  } catch (error) {
    throw fileError('write the log to', path, error);
  }
}

/** Each line is written at once, so that a crash loses none, and at the end, so that commands may share a file. */
export class LogFile {
  private descriptor: number;

  constructor(readonly path: string) {
    this.descriptor = openForAppending(path);
  }

  append(line: string): void {
    try {
      appendFileSync(this.descriptor, `${line}\n`);
    } catch (error) {
      throw fileError('write the log to', this.path, error);
    }
  }

  /** For after the file was renamed. If it throws, lines still go to the old one. */
  reopen(): void {
    const old = this.descriptor;
    this.descriptor = openForAppending(this.path);
    closeSync(old);
  }
}
