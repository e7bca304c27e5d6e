// Splits a line of the wallet's shell into words. It knows quotes, and nothing else of a system shell.
import { UsageError } from '../../../src/support/errors.js';
import { formatCount, quoted } from '../../../src/support/text.js';

export const MAX_SHELL_LINE_LENGTH = 65_536;

/** A backslash before anything else is itself, so that a Windows path needs no doubling. */
const ESCAPED_OUTSIDE = /[\s"'\\]/;
const ESCAPED_IN_DOUBLE = /["\\]/;
const OPERATOR = /^(\|\|?|&&?|;|<|[12]?>>?)$/;

export interface Word {
  text: string;
  /** As it stands in the line, with its quotes. */
  typed: string;
  /** The quote that it leaves open, if any. */
  openQuote: string | undefined;
}

/** Never fails, so that completion can read a line that is half typed. */
export function scanWords(line: string): Word[] {
  const words: Word[] = [];
  for (let at = 0; at < line.length; at++) {
    if (/\s/.test(line[at])) continue;
    const start = at;
    let text = '';
    let openQuote: string | undefined;
    for (; at < line.length && (openQuote || !/\s/.test(line[at])); at++) {
      const character = line[at];
      const escaped = openQuote === undefined ? ESCAPED_OUTSIDE : ESCAPED_IN_DOUBLE;
      if (character === '\\' && openQuote !== "'" && escaped.test(line.charAt(at + 1))) text += line[++at];
      else if (character === openQuote) openQuote = undefined;
      else if (!openQuote && (character === '"' || character === "'")) openQuote = character;
      else text += character;
    }
    words.push({ text, typed: line.slice(start, at), openQuote });
  }
  return words;
}

export const lineTooLong = (): UsageError =>
  new UsageError(`A line has at most ${formatCount(MAX_SHELL_LINE_LENGTH)} characters.`);

/** A line that starts with `#` is a comment. Further on, `#` is text, as in a memo. */
export function splitWords(line: string): string[] {
  if (line.length > MAX_SHELL_LINE_LENGTH) throw lineTooLong();
  if (line.trimStart().startsWith('#')) return [];
  return scanWords(line).map(({ text, typed, openQuote }) => {
    if (openQuote) {
      const other = openQuote === '"' ? 'single' : 'double';
      throw new UsageError(`The quote ${openQuote} is never closed. If it is text, put ${other} quotes around it all.`);
    }
    if (OPERATOR.test(typed)) {
      throw new UsageError(
        `${quoted(typed)} does nothing here: a line is one command, with no pipes or redirection. Quote it if it is text.`,
      );
    }
    return text;
  });
}

/** How to type `text` as one word: inside `quote`, or without one. */
export function spellWord(text: string, quote?: string): string {
  if (quote === "'") return `'${text.replaceAll("'", `'\\''`)}'`;
  if (quote === '"') return `"${text.replace(/["\\]/g, '\\$&')}"`;
  return text === '' || OPERATOR.test(text) ? `'${text}'` : text.replace(/[\s"'\\]/g, '\\$&');
}
