// The 24 words, made, and read as people write them down.
import { entropyToMnemonic, validateMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english.js';
import { stripVTControlCharacters } from 'node:util';
import { UsageError } from '../../support/errors.js';
import type { Random } from '../../support/random.js';
import { quoted } from '../../support/text.js';

export const MNEMONIC_WORDS = 24;
export const MAX_MNEMONIC_BYTES = 16_384;
const ENTROPY_BYTES = 32;
/** No two words of the list share their first four letters. */
const STEM_LETTERS = 4;
const WORDS_BY_STEM = new Map(wordlist.map((word) => [word.slice(0, STEM_LETTERS), word]));
/** Twice the longest word; the rest of a longer one cannot change which is nearest. */
const COMPARED_LETTERS = 16;

export function generateMnemonic(random: Random): string {
  return entropyToMnemonic(random(ENTROPY_BYTES), wordlist);
}

interface TypedWord {
  text: string;
  number: number | undefined;
}

function splitWords(typed: string): TypedWord[] {
  const plain = stripVTControlCharacters(typed)
    .normalize('NFKD')
    .replace(/[\p{Cf}\p{M}]/gu, '')
    .toLowerCase();
  const words: TypedWord[] = [];
  let number: number | undefined;
  for (const [token] of plain.matchAll(/\d+|\p{L}[\p{L}\d]*/gu)) {
    const isNumber = /^\d/.test(token);
    if (!isNumber) words.push({ text: token, number });
    number = isNumber ? Number(token) : undefined;
  }
  return words;
}

export function countMnemonicWords(typed: string): number {
  return splitWords(typed).length;
}

/** A card with columns reads 1, 13, 2, 14, … line by line, so numbers decide the order where every word has one. */
function inNumberedOrder(words: TypedWord[]): TypedWord[] {
  const sorted = words.toSorted((left, right) => (left.number ?? 0) - (right.number ?? 0));
  return sorted.every(({ number }, i) => number === i + 1) ? sorted : words;
}

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= from.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= to.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(from[i - 1] !== to[j - 1]));
      const isSwap = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[from.length][to.length];
}

function nearestWords(text: string): string[] {
  const distances = wordlist.map((word) => editDistance(text.slice(0, COMPARED_LETTERS), word));
  const least = Math.min(...distances);
  return wordlist.filter((_, i) => distances[i] === least);
}

function completeWord(text: string): string | undefined {
  const word = WORDS_BY_STEM.get(text.slice(0, STEM_LETTERS));
  return word?.startsWith(text) ? word : undefined;
}

function misspelling(typed: readonly string[], words: readonly (string | undefined)[], position: number): string {
  const fault = `Word ${position + 1} of the mnemonic, ${quoted(typed[position], 20)}, is not in the English word list.`;
  if (!/[a-z]/.test(typed[position])) return fault;
  const nearest = nearestWords(typed[position]);
  const fitting = nearest.find((word) => validateMnemonic(words.with(position, word).join(' '), wordlist));
  return `${fault} The nearest word is "${fitting ?? nearest[0]}".`;
}

/** The mnemonic in its one plain spelling. Nothing is corrected by guess, since a wrong guess is another wallet. */
export function parseMnemonic(text: string): string {
  if (text.length > MAX_MNEMONIC_BYTES) throw new UsageError('That is far too long for a mnemonic of 24 words.');
  const typed = inNumberedOrder(splitWords(text)).map((word) => word.text);
  const words = typed.map(completeWord);
  const unknown = words.indexOf(undefined);
  const faults: string[] = [];
  if (words.length !== MNEMONIC_WORDS) {
    faults.push(`A CoinCync mnemonic has ${MNEMONIC_WORDS} words, and this has ${words.length}.`);
  }
  if (unknown >= 0) faults.push(misspelling(typed, words, unknown));
  if (faults.length > 0) throw new UsageError(faults.join(' '));
  const mnemonic = words.join(' ');
  if (!validateMnemonic(mnemonic, wordlist)) {
    throw new UsageError(
      "The mnemonic's checksum fails: a word is wrong or out of order. Check each against your copy.",
    );
  }
  return mnemonic;
}
