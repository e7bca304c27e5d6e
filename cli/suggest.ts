// What a user who mistyped a command may have meant.
import { nearestNames } from '../src/support/nearest-names.js';
import { type Catalogue, entriesUnder } from './catalogue.js';

export { didYouMean, nearestNames } from '../src/support/nearest-names.js';

/** For `typed` after `words`. A name of another topic counts too: `coincync balance` lacks only `wallet`. */
export function nearestCommands(catalogue: Catalogue, words: readonly string[], typed: string): string[] {
  const lastOf = (entry: { words: string[] }): string => entry.words[entry.words.length - 1];
  const siblings = nearestNames(typed, entriesUnder(catalogue, words).map(lastOf)).map((name) => [...words, name]);
  const elsewhere = catalogue.entries.filter((entry) => lastOf(entry) === typed || entry.words.join(':') === typed);
  return [...new Set([...siblings, ...elsewhere.map((entry) => entry.words)].map((each) => each.join(' ')))];
}
