// What a line of the shell asks for: one of the wallet's commands as the manifest lists them, or a word of the shell's own.
import type { Command } from '@oclif/core';
import { UsageError } from '../../../src/support/errors.js';
import { quoted } from '../../../src/support/text.js';
import { type Catalogue, type Entry, locateCall } from '../../catalogue.js';
import { resolvePath } from '../../paths.js';
import { type FlagTable, typedFlags } from '../../settings/sources.js';
import { didYouMean, nearestCommands, nearestNames } from '../../suggest.js';
import { card } from '../../terminal/output.js';

export const OWN_WORDS = {
  help: 'List the commands, or explain one: help send',
  lock: 'Close the wallet and clear the screen until the password is typed',
  clear: 'Clear the screen',
  exit: 'Leave, as do quit and Ctrl-D',
};

/** Why each makes no sense inside. */
const LEFT_OUT = new Map([
  ['wallet:create', 'makes another wallet, and this shell works on one'],
  ['wallet:restore', 'makes another wallet, and this shell works on one'],
  ['wallet:shared:restore', 'makes another wallet, and this shell works on one'],
  ['wallet:shared:setup', 'makes another wallet, and this shell works on one'],
  ['wallet:serve', 'keeps the wallet for itself. Start it before the shell, which then works through it'],
  ['wallet:shell', 'is running already'],
]);

/** They choose the wallet, which is settled when the shell starts. */
export const FIXED_FLAGS = [
  'wallet-file',
  'password-file',
  'token-file',
  'network',
  'network-file',
  'testnet',
  'data-dir',
  'config',
];

export type ShellCall =
  | { is: 'lock' | 'clear' | 'exit' }
  | { is: 'help'; words: string[] }
  | { is: 'command'; command: Command.Cached; argv: string[] };

/** What the shell was started with, as words for the commands that it runs. */
export interface Inheritance {
  /** By the name of the flag, for each command that has it. */
  always: Partial<Record<string, string[]>>;
  nodes: string[];
}

export const isOffered = ({ words, command }: Entry): boolean =>
  words[0] === 'wallet' && words.length > 1 && !LEFT_OUT.has(command?.id ?? '');

/** So that a line from the docs or from a message can be pasted as it is. */
export function withoutLeadIn(words: readonly string[]): string[] {
  const rest = words.slice(words[0] === 'coincync' ? 1 : 0);
  return rest.slice(rest[0] === 'wallet' ? 1 : 0);
}

function unknownCommand(catalogue: Catalogue, words: readonly string[], typed: string): UsageError {
  if (words.length === 1 && catalogue.entries.some((entry) => entry.words[0] === typed)) {
    return new UsageError(`This shell runs only the wallet's commands. Run "coincync ${typed}" outside it.`);
  }
  const near = nearestCommands(catalogue, words, typed).flatMap((name) => /^wallet (.+)/.exec(name)?.[1] ?? []);
  if (words.length === 1) near.push(...nearestNames(typed, Object.keys(OWN_WORDS)));
  const name = quoted([...words.slice(1), typed].join(' '));
  return new UsageError(`There is no command ${name}.${didYouMean(near)} Type "help" for the list.`);
}

/** Undefined for an empty line. */
export function findCall(catalogue: Catalogue, typed: readonly string[]): ShellCall | undefined {
  if (typed.length === 0) return undefined;
  const [first, ...more] = typed;
  if (first === 'lock' || first === 'clear' || first === 'exit' || first === 'quit') {
    if (more.length > 0) throw new UsageError(`"${first}" takes nothing after it.`);
    return { is: first === 'quit' ? 'exit' : first };
  }
  const isHelp = first === 'help' || first === '?';
  if (isHelp && Object.hasOwn(OWN_WORDS, more.at(0) ?? '')) return { is: 'help', words: ['wallet'] };
  const argv = withoutLeadIn(isHelp ? more : typed);
  const { words, command, unknownWord, rest } = locateCall(catalogue, ['wallet', ...argv]);
  if (unknownWord !== undefined) throw unknownCommand(catalogue, words, unknownWord);
  const flags = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  if (isHelp || flags.includes('--help') || flags.includes('-h') || (!command && rest.length === 0)) {
    return { is: 'help', words };
  }
  if (!command) throw new UsageError(`${quoted(rest[0])} needs a command to go with it. Type "help" for the list.`);
  const why = LEFT_OUT.get(command.id);
  if (why) throw new UsageError(`"${words.join(' ')}" does not run inside the shell: it ${why}.`);
  return { is: 'command', command, argv: rest };
}

/** The command's whole argument list. */
export function inherit(command: Command.Cached, argv: readonly string[], { always, nodes }: Inheritance): string[] {
  const typed = typedFlags(argv, command.flags as unknown as FlagTable);
  // A command that a message suggests may repeat them.
  const differs = (name: string, value: string): boolean =>
    !always[name]?.includes(`--${name}=${name === 'network' ? value : resolvePath(value)}`);
  const fixed = FIXED_FLAGS.find((name) => typed.get(name)?.some((value) => differs(name, value)));
  if (fixed)
    throw new UsageError(`--${fixed} is settled when the shell starts. To change it, leave and start another.`);
  const inherited = Object.entries(always).flatMap(([name, words = []]) =>
    name in command.flags && !typed.has(name) ? words : [],
  );
  // A command that opens the wallet is lent the shell's own connection, unless it names another way there.
  const connectsItself = typed.has('proxy') || !('wallet-file' in command.flags);
  const named = connectsItself && 'node' in command.flags && !typed.has('node') ? nodes : [];
  return [...inherited, ...named.map((node) => `--node=${node}`), ...argv];
}

/** The commands under `words`, which name the wallet or one of its topics. */
export function listCommands(catalogue: Catalogue, words: readonly string[]): string {
  const rows = catalogue.entries
    .filter((entry) => entry.command && isOffered(entry) && words.every((word, i) => entry.words[i] === word))
    .map((entry) => [entry.words.slice(1).join(' '), entry.summary] as const)
    .sort(([left], [right]) => left.localeCompare(right));
  return card(words.length > 1 ? rows : [...rows, ...Object.entries(OWN_WORDS)]);
}
