// Tells what was typed into the search box, without asking anybody.
import { quoted, visibleOf } from '../../support/text.js';
import { readHash, readHeight } from './page.js';

const LEAST_SEED_WORDS = 12;
/** Stands in the address bar for words that must be kept nowhere. */
const WITHHELD = 'withheld';

export type Query =
  | { is: 'height'; height: number }
  | { is: 'hash'; hash: string }
  | { is: 'part of a hash'; digits: number }
  | { is: 'empty' | 'address' | 'seed' | 'nonsense' };

export function readQuery(typed: string): Query {
  const text = visibleOf(typed.replace(/\s+/g, ' ')).trim();
  if (!text) return { is: 'empty' };
  const hash = readHash(text.replaceAll(' ', ''));
  if (hash) return { is: 'hash', hash };
  const height = readHeight(text);
  if (height !== undefined) return { is: 'height', height };
  const digits = /^(?:0x)?([\da-f]{6,})(?:(?:…|\.{2,3})([\da-f]*))?$/i.exec(text)?.slice(1).join('');
  if (digits) return { is: 'part of a hash', digits: digits.length };
  if ((text.match(/\b[a-z]{3,8}\b/gi)?.length ?? 0) >= LEAST_SEED_WORDS) return { is: 'seed' };
  const isAddress = /^(coincync:|[tr]?CYNC\w{8}|[a-z]{2}[a-z\d]{70})/i.test(text);
  return { is: isAddress ? 'address' : 'nonsense' };
}

/** Only what the node is asked about anyway goes before the `#`. A browser never sends what follows it. */
export function searchPath(typed: string): string {
  const { is } = readQuery(typed);
  if (is === 'seed') return `/search#${WITHHELD}`;
  return `/search${is === 'height' || is === 'hash' ? '?' : '#'}${new URLSearchParams({ q: typed.trim() }).toString()}`;
}

export const isWithheld = (): boolean => location.hash === `#${WITHHELD}`;

export const searchedText = (): string =>
  new URLSearchParams(location.search).get('q') ?? new URLSearchParams(location.hash.slice(1)).get('q') ?? '';

/** Why it is no hash. */
export function flawOf(typed: string): string {
  const query = readQuery(typed);
  if (query.is !== 'part of a hash') return `${quoted(typed, 80)} is not that.`;
  return `This one has ${query.digits}, so ${query.digits < 64 ? 'it was cut off' : 'something was added to it'}. Copy it again, whole.`;
}
