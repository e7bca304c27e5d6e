// The commands and their flags as the manifest lists them. It loads neither oclif nor any command, so it is quick.
import type { Command } from '@oclif/core';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../src/support/package-files.js';

export type FlagEntry = Command.Flag.Cached;

export interface Entry {
  /** As it is typed, such as `['wallet', 'send']`. */
  words: string[];
  summary: string;
  /** A topic has none. */
  command?: Command.Cached;
}

export interface Catalogue {
  entries: Entry[];
  globalFlags: FlagEntry[];
}

export interface Call {
  /** The words that name a topic or a command. */
  words: string[];
  command: Command.Cached | undefined;
  /** The word after them, if it names neither. */
  unknownWord: string | undefined;
  /** Flags and arguments, in their order. */
  rest: string[];
}

const readJson = (name: string): unknown => JSON.parse(readFileSync(join(PACKAGE_ROOT, name), 'utf8'));

export function readCatalogue(): Catalogue {
  const { oclif } = readJson('package.json') as { oclif: { topics: Record<string, { description: string }> } };
  const commands = Object.values((readJson('oclif.manifest.json') as { commands: Command.Cached[] }).commands);
  return {
    entries: [
      ...Object.entries(oclif.topics).map(([id, topic]) => ({ words: id.split(':'), summary: topic.description })),
      ...commands.map((command) => ({ words: command.id.split(':'), summary: command.summary ?? '', command })),
    ],
    globalFlags: Object.values(commands[0].flags).filter(({ helpGroup }) => helpGroup === 'GLOBAL'),
  };
}

/** The topics and commands that may follow these words. */
export function entriesUnder({ entries }: Catalogue, words: readonly string[]): Entry[] {
  return entries.filter((entry) => entry.words.slice(0, -1).join(' ') === words.join(' '));
}

/** Finds the command in what was typed. Flags may come before its words, or among them. */
export function locateCall(catalogue: Catalogue, argv: readonly string[]): Call {
  const allFlags = catalogue.entries.flatMap(({ command }) => Object.values(command?.flags ?? {}));
  const takesValue = (word: string): boolean =>
    allFlags.some(({ name, type }) => word === `--${name}` && type === 'option');
  const call: Call = { words: [], command: undefined, unknownWord: undefined, rest: [] };
  let next = 0;
  while (next < argv.length && !call.command && call.unknownWord === undefined) {
    const word = argv[next++];
    if (word.startsWith('-')) {
      call.rest.push(word, ...(takesValue(word) ? argv.slice(next, ++next) : []));
    } else if (word === 'help') {
      call.rest.push('--help');
    } else {
      const entry = entriesUnder(catalogue, call.words).find(({ words }) => words.at(-1) === word);
      if (entry) [call.words, call.command] = [entry.words, entry.command];
      else call.unknownWord = word;
    }
  }
  call.rest.push(...argv.slice(next));
  return call;
}
