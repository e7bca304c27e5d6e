// Members know each other by name, so no name may pass for another.
import { UsageError } from '../../../support/errors.js';
import { printable, quoted } from '../../../support/text.js';
import { mixesAlphabets } from '../../recipients/contacts.js';
import { foldName } from '../../state/books.js';

export const MAX_MEMBER_NAME_LENGTH = 64;

const tidy = (typed: string): string =>
  typed
    .normalize('NFC')
    .replace(/\p{Zs}+/gu, ' ')
    .trim();

/** Completes "… cannot be a member's name: ". */
export function faultOfName(name: string): string | undefined {
  if (name.length > MAX_MEMBER_NAME_LENGTH) return `it has over ${MAX_MEMBER_NAME_LENGTH} characters`;
  if (printable(name) !== name || /\p{Surrogate}/u.test(name)) return 'it holds a control character';
  if (!/[\p{L}\p{N}]/u.test(foldName(name))) return 'it has no letter or digit';
  if (name !== tidy(name)) return 'it has stray spaces';
  if (name.startsWith('-')) return 'it could be taken for a flag';
  if (!name.split(/[^\p{L}\p{M}\p{Cf}]/u).some(mixesAlphabets)) return undefined;
  return 'a word in it mixes Latin, Greek or Cyrillic letters, so it could pass for another name';
}

export function checkMemberName(typed: string): string {
  const name = tidy(typed);
  const fault = faultOfName(name);
  if (fault) throw new UsageError(`${quoted(name, 24)} cannot be a member's name: ${fault}.`);
  return name;
}

/** Each Latin capital, with the Cyrillic and Greek capitals and the digits that look like it in either case. */
const LOOK_ALIKES = 'AАΑ BВΒ CС DԀ EЕΕ HНҺΗ IІӀΙL1 JЈ KКΚ MМΜ NΝ OОΟ0 PРΡ QԚ SЅ TТΤ WԜ XХΧ YУҮΥ ZΖ';
const LATIN_OF = new Map(LOOK_ALIKES.split(' ').flatMap((set) => Array.from(set, (each) => [each, set[0]] as const)));

/** Equal for names that differ only in case, accents, spacing, punctuation or letters that look alike. */
export function outlineOf(name: string): string {
  const bare = foldName(name)
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]|[\p{P}\s]/gu, '');
  return Array.from(bare, (letter) => LATIN_OF.get(letter) ?? letter)
    .join('')
    .replaceAll('RN', 'M');
}

export const listOfNames = (names: readonly string[]): string => new Intl.ListFormat('en-GB').format(names);
