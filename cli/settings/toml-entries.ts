// A TOML document as a list of keys, each with its section and its line.
import { parse, TomlDate, TomlError } from 'smol-toml';
import { UsageError } from '../../src/support/errors.js';
import { printable } from '../../src/support/text.js';

export interface TomlEntry {
  line: number;
  /** The names of the sections around it, and then its own. */
  path: string[];
  /** Undefined for a section's heading. */
  value: unknown;
}

export const placeOf = (file: string, line: number): string => `${printable(file)}, line ${line}`;

const read = (text: string): Record<string, unknown> => parse(text, { integersAsBigInt: true });

const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof TomlDate);

/** Slips that are usual in a file written by hand, by the look of the line. */
const ADVICE: [RegExp, string][] = [
  [/^[^#]*[“”‘’„]/, 'Use straight quotes ("), not curly ones.'],
  [/^\s*\[[\w-]+( +[\w-]+)+\]/, 'Join the words of a command with dots, as in [node.start].'],
  [/^\s*(;|\/\/)/, 'A comment starts with #.'],
  [/=\s*"[^"]*\\/, "Put a path with backslashes in single quotes, as in 'C:\\coincync'."],
  [/=\s*(true|false|yes|no|on|off)\s*(#.*)?$/i, 'A switch is true or false, in small letters.'],
  [/=\s*\d+,\d+\s*(#.*)?$/, 'Write a number with a decimal point, and with no commas.'],
  [/^[^=]*=\s*(\[\s*)?[^\s"'[{#]/, 'Put text in quotes, as in network = "testnet".'],
  [/^\s*[\w-]+(\s*:|\s+[^\s=]|\s*$)/, 'Write a setting as name = value, as in prune = true.'],
];

/** The line itself is never shown, since it could hold a secret. */
function syntaxError(file: string, lines: readonly string[], error: TomlError): UsageError {
  const text = lines[error.line - 1] ?? '';
  const key = /^\s*([\w-]{1,40})\s*=/.exec(text)?.[1];
  const place = `${placeOf(file, error.line)}${key ? `, ${key}` : ''}`;
  const cause = error.message.split('\n')[0].replace('Invalid TOML document: ', '');
  if (!cause.includes('redefine')) {
    const advice = ADVICE.find(([pattern]) => pattern.test(text))?.[1] ?? '';
    return new UsageError(`${place}: this is not TOML (${printable(cause)}). ${advice}`.trim());
  }
  const section = /^\s*\[\s*(node|network)\b/.exec(text)?.[1];
  const top = lines.slice(
    0,
    lines.findIndex((line) => /^\s*\[/.test(line)),
  );
  return new UsageError(
    section && top.some((line) => new RegExp(`^\\s*${section}\\s*=`).test(line))
      ? `${place}: TOML cannot have both a key and a section called "${section}". Move the key into a section [all].`
      : `${place}: it is given twice. Keep one, and write several values as a list, such as ["a", "b"].`,
  );
}

function* entriesOf(table: Record<string, unknown>, above: string[], line: number): Generator<TomlEntry> {
  for (const [name, value] of Object.entries(table)) {
    const path = [...above, name];
    if (isTable(value) && Object.keys(value).length > 0) yield* entriesOf(value, path, line);
    else yield { line, path, value: isTable(value) ? undefined : value };
  }
}

/** The parser tells no lines, so a document that it has accepted is given to it again, a statement at a time. */
function* statementsOf(lines: readonly string[]): Generator<[number, string, Record<string, unknown>]> {
  for (let first = 0, last = 0; last < lines.length; last++) {
    if (last > first && !/[\]}]|"""|'''/.test(lines[last])) continue;
    const text = lines.slice(first, last + 1).join('\n');
    let table: Record<string, unknown>;
    try {
      table = read(text);
    } catch {
      continue;
    }
    yield [first + 1, text, table];
    first = last + 1;
  }
}

/** Web pages and word processors put unusual spaces around a line and its equals sign. */
const withPlainSpaces = (line: string): string =>
  line.replace(/^[^"']*|(?<![\p{Zs}\p{Cf}])[\p{Zs}\p{Cf}]+$/gu, (part) => part.replace(/[\p{Zs}\p{Cf}]/gu, ' '));

export function tomlEntries(file: string, document: string): TomlEntry[] {
  const lines = document.split('\n').map(withPlainSpaces);
  try {
    read(lines.join('\n'));
  } catch (error) {
    throw error instanceof TomlError ? syntaxError(file, lines, error) : error;
  }
  const entries: TomlEntry[] = [];
  let section: string[] = [];
  for (const [line, text, table] of statementsOf(lines)) {
    if (/^\s*\[\[/.test(text))
      throw new UsageError(`${placeOf(file, line)}: a section has single brackets, as in [node].`);
    const isHeading = /^\s*\[/.test(text);
    for (const entry of entriesOf(table, isHeading ? [] : section, line)) {
      if (isHeading) section = entry.path;
      // An amount can have more digits than a float keeps.
      const digits = typeof entry.value === 'number' && /^[^=]*=\s*\+?([\d_]+\.[\d_]+)\s*(#.*)?$/.exec(text)?.[1];
      entries.push(digits ? { ...entry, value: digits.replaceAll('_', '') } : entry);
    }
  }
  return entries;
}
