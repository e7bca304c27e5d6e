// What Tab offers in the shell: what it offers outside, and the wallet's own names.
import { readdir } from 'node:fs/promises';
import { printable } from '../../../src/support/text.js';
import { type Catalogue, entriesUnder, locateCall } from '../../catalogue.js';
import { complete } from '../../completion/candidates.js';
import { resolvePath } from '../../paths.js';
import type { NameKind } from '../operations/shell.js';
import { FIXED_FLAGS, isOffered, OWN_WORDS, withoutLeadIn } from './calls.js';
import type { Completions } from './line-editor.js';
import { scanWords, spellWord } from './words.js';

export type NameSource = (kind: NameKind, start: string) => Promise<string[]>;

/** By what a flag or an argument is called, and what its help shows for the value. */
const KINDS: [NameKind, RegExp][] = [
  ['txid', /\btxid\b/],
  ['contact', /\bcontact\b|^to /],
  ['label', /^(from-)?subaddress /],
  ['coin', /\bcoins?\b/],
];

async function filesStarting(start: string): Promise<string[]> {
  const folder = start.slice(0, start.lastIndexOf('/') + 1);
  const entries = await readdir(resolvePath(folder), { withFileTypes: true });
  return entries
    .filter(({ name }) => !name.startsWith('.') || start !== folder)
    .map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`)
    .filter((path) => path.startsWith(start));
}

/** The kind of name that the next word takes, if any. */
function kindWanted(catalogue: Catalogue, before: readonly string[]): NameKind | undefined {
  const { command, rest } = locateCall(catalogue, before);
  const optionNamed = (word: string | undefined): string | undefined => {
    const flag = Object.values(command?.flags ?? {}).find(({ name }) => word === `--${name}`);
    return flag?.type === 'option' ? `${flag.name} ${String(flag.helpValue)}` : undefined;
  };
  const given = rest.filter((word, i) => !word.startsWith('-') && !optionNamed(rest[i - 1]));
  const wanted = optionNamed(rest.at(-1)) ?? Object.keys(command?.args ?? {}).at(given.length) ?? '';
  return KINDS.find(([, pattern]) => pattern.test(wanted))?.[0];
}

async function candidates(catalogue: Catalogue, typed: string[], start: string, names: NameSource): Promise<string[]> {
  const before = ['wallet', ...withoutLeadIn(typed.slice(typed[0] === 'help' ? 1 : 0))];
  if (before.length === 1) {
    const commands = entriesUnder(catalogue, before).filter(isOffered);
    const words = [...commands.map((entry) => entry.words[1]), ...Object.keys(OWN_WORDS)];
    return words.filter((word) => word.startsWith(start)).sort();
  }
  const kind = start.startsWith('-') ? undefined : kindWanted(catalogue, before);
  if (kind) return names(kind, start);
  const completion = complete(catalogue, before, start);
  if (completion === 'files') return filesStarting(start);
  return completion.map(([word]) => word).filter((word) => !FIXED_FLAGS.some((name) => word === `--${name}`));
}

/** `line` ends at the cursor. */
export async function completeLine(catalogue: Catalogue, line: string, names: NameSource): Promise<Completions> {
  // The added letter joins the last word if that is unfinished, and else is a word of its own.
  const words = scanWords(`${line}x`);
  const [last] = words.splice(-1);
  const before = words.map(({ text }) => text);
  let [start, typed] = [last.text.slice(0, -1), last.typed.slice(0, -1)];
  const [joined] = /^--[\w-]+=/.exec(typed) ?? [];
  if (joined) {
    before.push(joined.slice(0, -1));
    [start, typed] = [start.slice(joined.length), typed.slice(joined.length)];
  }
  // A name with control characters could not be shown, nor put on the line as it is.
  const found = (await candidates(catalogue, before, start, names)).filter((word) => printable(word) === word);
  const replacements = found.map((word) => {
    const spelt = spellWord(word, last.openQuote);
    if (word.endsWith('/')) return last.openQuote ? spelt.slice(0, -1) : spelt;
    return found.length === 1 ? `${spelt} ` : spelt;
  });
  return [replacements, typed];
}
