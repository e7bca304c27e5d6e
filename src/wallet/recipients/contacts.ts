// The address book: names that stand for addresses wherever one is typed.
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import { type Network, NETWORKS } from '../../protocol/network.js';
import { UsageError } from '../../support/errors.js';
import { didYouMean, nearestNames } from '../../support/nearest-names.js';
import { formatCount, printable, quoted, visibleOf } from '../../support/text.js';
import { parseUri } from './uri.js';
import type { WalletSession } from '../session.js';
import { type Contact, foldName } from '../state/books.js';
import type { WalletContent } from '../state/content.js';
import type { WalletState } from '../state/state.js';

export const MAX_CONTACT_NAME_LENGTH = 64;
export const MAX_CONTACTS = 10_000;

/** Whether it is, or could be taken for, an address or a URI: a mistyped or shortened one too. No contact has such a name. */
export function isAddressLike(typed: string, network: Network): boolean {
  const text = foldName(typed);
  const prefixes = [network, ...Object.values(NETWORKS)].map(({ addressPrefix }) => addressPrefix.toUpperCase());
  return (
    text === '' ||
    visibleOf(typed).trim().length > MAX_CONTACT_NAME_LENGTH ||
    /^COINCYNC ?:|:\/\/|[0-9A-Z]{40}/.test(text) ||
    prefixes.some((prefix) => text.startsWith(prefix) && /^\d/.test(text.slice(prefix.length)))
  );
}

export const mixesAlphabets = (word: string): boolean =>
  [/\p{Script=Latin}/u, /\p{Script=Cyrillic}/u, /\p{Script=Greek}/u].filter((script) => script.test(word)).length > 1;

export function checkContactName(typed: string, network: Network): string {
  const name = typed
    .normalize('NFC')
    .trim()
    .replace(/\p{Zs}+/gu, ' ');
  const refuse = (cause: string): never => {
    throw new UsageError(`${quoted(name, 24)} cannot be a contact's name: ${cause}.`);
  };
  if (name.length > MAX_CONTACT_NAME_LENGTH) {
    refuse(`it has over ${MAX_CONTACT_NAME_LENGTH} characters. The name comes first, and then the address`);
  }
  if (!/[\p{L}\p{N}]/u.test(foldName(name))) refuse('it has no letter or digit');
  if (isAddressLike(name, network)) refuse('it could be taken for an address or a URI');
  if (printable(name) !== name || /\p{Surrogate}/u.test(name)) refuse('it holds a control character');
  if (name.startsWith('-')) refuse('it could be taken for a flag');
  if (name.split(/[^\p{L}\p{M}\p{Cf}]/u).some(mixesAlphabets)) {
    refuse('a word in it mixes Latin, Greek or Cyrillic letters, so it could pass for another name');
  }
  return name;
}

/** From an address, or a URI that holds nothing else. */
export function checkContactAddress(typed: string, network: Network): string {
  if (!/^\s*coincync:/i.test(typed)) return encodeAddress(decodeAddress(typed, network), network);
  const { address, amount, memo } = parseUri(typed, network);
  if (amount === undefined && memo === undefined) return address;
  throw new UsageError(
    `That URI asks for one payment, and a contact keeps no amount or memo. Its address is ${address}`,
  );
}

export const contactNamed = ({ tables }: WalletState, name: string): Contact | undefined =>
  tables.contacts.find('name', foldName(name));

export const listContacts = ({ tables }: WalletState): Contact[] =>
  tables.contacts.rows.map((row) => ({ ...row })).sort((left, right) => left.name.localeCompare(right.name, 'en'));

function suggestionFor({ tables }: WalletState, typed: string): string {
  const byLowerCase = new Map(tables.contacts.rows.map(({ name }) => [name.toLowerCase(), name]));
  const nearest = nearestNames(typed.trim(), [...byLowerCase.keys()]).slice(0, 3);
  return didYouMean(nearest.map((each) => printable(byLowerCase.get(each) ?? each)));
}

/** A contact's address for its whole name. What looks like an address or a URI is returned as it is, and never looked up. */
export function resolveContact({ state, network }: WalletContent, typed: string): string {
  if (isAddressLike(typed, network)) return typed;
  const found = contactNamed(state, typed);
  if (found) return found.address;
  throw new UsageError(
    `${quoted(typed.trim())} is neither a contact nor an address: ${network.name} addresses begin with ` +
      `${network.addressPrefix}, and "coincync wallet contact list" shows the contacts.${suggestionFor(state, typed)}`,
  );
}

export interface SavedContact extends Contact {
  /** The address that the name had before, if that was another. */
  replaced: string | undefined;
}

export async function addContact(
  session: WalletSession,
  typed: Contact,
  { mayReplace = false } = {},
): Promise<SavedContact> {
  const { state, network } = session;
  const { contacts } = state.tables;
  const added = { name: checkContactName(typed.name, network), address: checkContactAddress(typed.address, network) };
  const known = contactNamed(state, added.name);
  const replaced = known?.address === added.address ? undefined : known?.address;
  if (known && replaced !== undefined && !mayReplace) {
    throw new UsageError(
      `The contact ${quoted(known.name, MAX_CONTACT_NAME_LENGTH)} has another address, ${replaced}. ` +
        'Add --replace to change it, once its owner has confirmed the new one.',
    );
  }
  if (known) contacts.update(known, added);
  else if (contacts.rows.length < MAX_CONTACTS) contacts.add({ ...added });
  else throw new UsageError(`The address book is full, at ${formatCount(MAX_CONTACTS)} contacts. Remove one first.`);
  await session.save();
  return { ...added, replaced };
}

export async function removeContact(session: WalletSession, name: string): Promise<Contact> {
  const { state } = session;
  const known = contactNamed(state, name);
  if (!known) throw new UsageError(`There is no contact ${quoted(name.trim())}.${suggestionFor(state, name)}`);
  state.tables.contacts.remove([known]);
  await session.save();
  return known;
}
