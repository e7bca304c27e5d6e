// Flags for files that can be streams. Every other path refuses `-`, in `resolvePath`.
import { Flags } from '@oclif/core';
import { UsageError } from '../src/support/errors.js';
import { STANDARD_INPUT, STANDARD_OUTPUT } from '../src/support/standard-streams.js';
import { resolvePath } from './command.js';
import { currentEnclosure } from './enclosure.js';

function pathOr(stream: string, text: string): Promise<string> {
  if (text.trim() === '') throw new UsageError('The path is empty. Name a file.');
  return Promise.resolve(text.trim() === '-' || text === stream ? stream : resolvePath(text));
}

/** A file that is read once, from start to end. `-` gives `STANDARD_INPUT`. */
export const inputFlag = Flags.custom<string>({
  helpValue: '<path>',
  parse: (text) => {
    if (currentEnclosure() && (text.trim() === '-' || text === STANDARD_INPUT)) {
      throw new UsageError("Standard input holds the shell's own lines. Name a file.");
    }
    // It would wait with no prompt, and show a secret as it is typed.
    if (text.trim() === '-' && process.stdin.isTTY) {
      throw new UsageError('"-" means standard input, which is a terminal. Pipe the content in, or name a file.');
    }
    return pathOr(STANDARD_INPUT, text);
  },
});

/** `-` gives `STANDARD_OUTPUT`, which the command must then write to itself, and keep free of all else. */
export const outputFlag = Flags.custom<string>({
  helpValue: '<path>',
  parse: (text) => pathOr(STANDARD_OUTPUT, text),
});
