// Reads a settings file, and checks every name in it against the commands, whichever of them is running.
import type { Command } from '@oclif/core';
import { TomlDate } from 'smol-toml';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';
import { readTextFile } from '../../src/support/files.js';
import { printable, quoted } from '../../src/support/text.js';
import { type Catalogue, entriesUnder, readCatalogue } from '../catalogue.js';
import { didYouMean, nearestCommands, nearestNames } from '../suggest.js';
import { adviceOnSecret, isShared, looksSecret, meantFor, refusalOf } from './rules.js';
import type { SettingsLocation } from './sources.js';
import { placeOf, tomlEntries } from './toml-entries.js';

export const MAX_SETTINGS_BYTES = 65_536;
/** The same as no section. TOML needs it for the key `node` in a file that has a section [node]. */
const EVERY_COMMAND = 'all';

export interface Setting {
  line: number;
  /** The words of a topic or a command, or none for every command. */
  section: string[];
  name: string;
  /** As they would be typed after the flag. */
  values: string[];
  /** The ids of the commands that it is for. */
  commands: string[];
}

export interface SettingsFile {
  path: string;
  settings: Setting[];
}

export const headingOf = (section: readonly string[]): string => `[${section.join('.') || EVERY_COMMAND}]`;

export const settingError = (file: string, { line, name }: Pick<Setting, 'line' | 'name'>, why: string): UsageError =>
  new UsageError(`${placeOf(file, line)}, ${printable(name.slice(0, 60))}: ${why}`);

const plainName = (name: string): string => name.trim().toLowerCase().replaceAll('_', '-').replace(/^--/, '');

function commandsUnder({ entries }: Catalogue, section: readonly string[]): Command.Cached[] {
  return entries.flatMap(({ words, command }) => (command && section.every((w, i) => words[i] === w) ? command : []));
}

function sectionNamed(catalogue: Catalogue, path: readonly string[], place: string): string[] {
  const words = path.flatMap((part) => plainName(part).split(/[\s:]+/));
  if (words.length === 1 && words[0] === EVERY_COMMAND) return [];
  const unknown = words.findIndex(
    (word, i) => !entriesUnder(catalogue, words.slice(0, i)).some((entry) => entry.words[i] === word),
  );
  if (unknown < 0) return words;
  const near = nearestCommands(catalogue, words.slice(0, unknown), words[unknown]);
  const guess = didYouMean(near.map((name) => headingOf(name.split(' '))));
  const advice =
    guess || ` A section is named after a command, as in [node] or [wallet.send], or is [${EVERY_COMMAND}].`;
  throw new UsageError(`${place}: there is no section ${quoted(headingOf(words))}.${advice}`);
}

function whyUnknown(catalogue: Catalogue, section: readonly string[], name: string): string {
  if (looksSecret(name)) return `no secret belongs in a settings file. ${adviceOnSecret(name)}`;
  const all = commandsUnder(catalogue, []);
  const topicsWith = (flag: string): string =>
    [...new Set(all.filter(({ flags }) => Object.hasOwn(flags, flag)).map(({ id }) => `[${id.split(':')[0]}]`))].join(
      ' or ',
    );
  const isAtTop = section.length === 0;
  if (topicsWith(name)) {
    const why = isAtTop ? 'it is not for every command' : `${headingOf(section)} has no such setting`;
    return `${why}. Put it under ${topicsWith(name)}.`;
  }
  const known = [...new Set(commandsUnder(catalogue, section).flatMap(({ flags }) => Object.keys(flags)))];
  if (known.includes(name.replace(/^no-/, ''))) return `there is no such setting. Write ${name.slice(3)} = false.`;
  const guess = didYouMean(nearestNames(name.replace(/^coincync-/, ''), known));
  return `there is no such setting${isAtTop ? '' : ` in ${headingOf(section)}`}.${guess || " A setting has a flag's name, which --help lists."}`;
}

function textsOf(value: unknown, fail: (why: string) => Error): string[] {
  return (Array.isArray(value) ? value : [value]).map((item: unknown) => {
    if (item instanceof TomlDate) return item.toISOString();
    if (typeof item === 'object') throw fail('a list holds text or numbers, and no list or table.');
    const text = `${item as string | number | bigint | boolean}`.trim();
    if (/\p{Cc}/u.test(text)) {
      throw fail("it holds a control character. Put a path with backslashes in single quotes, as in 'C:\\temp'.");
    }
    if (/^(\S+:\/\/[^/\s]*|[^/\s]*:[^/\s]*)@/.test(text)) {
      throw fail('the address holds a login, and no secret belongs in a settings file.');
    }
    return text;
  });
}

export function parseSettings({ path: file, isNamed }: SettingsLocation, document: string): SettingsFile {
  const catalogue = readCatalogue();
  const settings: Setting[] = [];
  for (const { line, path, value } of tomlEntries(file, document)) {
    const section = sectionNamed(catalogue, value === undefined ? path : path.slice(0, -1), placeOf(file, line));
    if (value === undefined) continue;
    const name = plainName(path[path.length - 1]);
    const fail = (why: string): UsageError => settingError(file, { line, name }, why);
    const taking = commandsUnder(catalogue, section).filter(
      ({ flags }) => Object.hasOwn(flags, name) && (section.length > 0 || isShared(name, flags[name])),
    );
    const commands = meantFor(taking, name);
    if (commands.length === 0) throw fail(whyUnknown(catalogue, section, name));
    const refusal = commands.map((command) => refusalOf(command, name)).find(Boolean);
    if (refusal) throw fail(refusal);
    if (name === 'data-dir' && !isNamed) {
      throw fail('a file that is found in the data directory cannot move it. Name the file with --config.');
    }
    const twin = settings.find((other) => other.name === name && headingOf(other.section) === headingOf(section));
    if (twin) throw fail(`line ${twin.line} sets it too. Keep one.`);
    settings.push({ line, section, name, values: textsOf(value, fail), commands: commands.map(({ id }) => id) });
  }
  return { path: file, settings };
}

export async function readSettings(location: SettingsLocation): Promise<SettingsFile> {
  const document = await readTextFile(location.path, MAX_SETTINGS_BYTES).catch((cause: unknown) => {
    // As for a wrong flag, a service manager gains nothing by trying again.
    throw cause instanceof CoinCyncError ? new UsageError(cause.message, { cause }) : cause;
  });
  return parseSettings(location, document);
}
