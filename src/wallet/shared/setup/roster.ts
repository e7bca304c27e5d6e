// Settles who the members are, from the first messages in a folder that may hold others too.
import { taggedHash } from '../../../crypto/hash.js';
import { labelOf, networkLabel } from '../../../protocol/network.js';
import { compareBytes, equalBytes, fromHex, isAllZero, toHex } from '../../../support/bytes.js';
import { printable } from '../../../support/text.js';
import { describeProblem } from '../exchange/problems.js';
import { decodeHello, type Hello, KINDS, type Terms, tryDecode } from './bodies.js';
import { SetupFault } from './faults.js';
import { listOfNames, outlineOf } from './names.js';
import type { Letter, Post } from './post.js';

export interface Applicant extends Hello {
  identityKey: Uint8Array;
  letter: Letter;
}

/** The members in the order of their numbers, which is that of their identity keys. */
export interface Roster {
  id: Uint8Array;
  members: Applicant[];
  keys: Uint8Array[];
}

export const namesOf = (members: readonly Applicant[]): string[] => members.map(({ name }) => name);

const withFiles = (applicants: readonly Applicant[]): string =>
  applicants.map(({ name, letter }) => `\n  ${name}: ${printable(letter.file)}`).join('');

export function applicantOf(letter: Letter): Applicant | undefined {
  const { content, walletId, writer } = letter;
  if (typeof content === 'string' || content.readers.length > 0 || !isAllZero(walletId)) return undefined;
  const hello = tryDecode(content.body, decodeHello);
  return hello && { ...hello, identityKey: writer, letter };
}

export function rosterOf(applicants: readonly Applicant[]): Roster {
  const members = applicants.toSorted((one, other) => compareBytes(one.identityKey, other.identityKey));
  const id = taggedHash('shared-roster', ...members.map(({ letter }) => fromHex(letter.id)));
  return { id, members, keys: members.map(({ identityKey }) => identityKey) };
}

/** `gone` have stopped, or have sent shares in a setup that this member is not in or that somebody has stopped. */
export function applicantsIn(post: Post): { present: Applicant[]; gone: Applicant[] } {
  const stopped = post.writersOf(KINDS.stop);
  const away = new Set(stopped);
  for (const { writer, content } of post.ofKind(KINDS.shares)) {
    const readers = typeof content === 'string' ? [] : content.readers;
    if (content === 'not-for-us' || readers.some((key) => stopped.has(toHex(key)))) away.add(toHex(writer));
  }
  away.delete(toHex(post.identityKey));
  const all = post.ofKind(KINDS.hello).flatMap((letter) => {
    const applicant = applicantOf(letter);
    if (!applicant) post.warnings.push(describeProblem(letter.file, 'malformed'));
    return applicant ?? [];
  });
  const isGone = ({ identityKey }: Applicant): boolean => away.has(toHex(identityKey));
  return { present: all.filter((each) => !isGone(each)), gone: all.filter(isGone) };
}

function disagreementOf({ name, threshold, memberCount, letter }: Applicant, terms: Terms, { network }: Post): string {
  const file = `(${printable(letter.file)})`;
  if (letter.genesis !== network.checkpoints[0]) {
    return `${name} is on ${labelOf(letter)}, and you are on ${networkLabel(network)} ${file}.`;
  }
  if (threshold === terms.threshold && memberCount === terms.memberCount) return '';
  return `${name} asks for ${threshold} of ${memberCount}, and you for ${terms.threshold} of ${terms.memberCount} ${file}.`;
}

function firstClash(applicants: readonly Applicant[], keyOf: (each: Applicant) => string): Applicant[] | undefined {
  const keys = applicants.map(keyOf);
  const repeated = keys.find((key, place) => keys.indexOf(key) < place);
  return repeated === undefined ? undefined : applicants.filter((_, place) => keys[place] === repeated);
}

const LEFTOVER = 'If a file is left from an earlier attempt, remove it from every copy of the folder.';

function requireDistinct(applicants: readonly Applicant[]): void {
  const twice = firstClash(applicants, ({ identityKey }) => toHex(identityKey));
  if (twice) {
    throw new SetupFault(
      `${twice[0].name} signed more than one first message, and must start again with --restart:${withFiles(twice)}`,
      [twice[0].name],
    );
  }
  const alike = firstClash(applicants, ({ name }) => outlineOf(name));
  if (!alike) return;
  throw new SetupFault(
    `These first messages have names that cannot be told apart:${withFiles(alike)}\n` +
      `One of their writers must start again with --restart and another --name. ${LEFTOVER}`,
    namesOf(alike),
  );
}

/** Those who agree with this member, itself among them: all of the members, or fewer. */
export function chooseMembers(post: Post, terms: Terms): Applicant[] {
  const { present, gone } = applicantsIn(post);
  const agreeing = present.filter((each) => !disagreementOf(each, terms, post));
  const here = new Set(namesOf(agreeing));
  // One who has begun again on the right network could not withdraw its first message.
  const others = present.filter(({ name }) => !here.has(name));
  const disagreements = others.map((each) => disagreementOf(each, terms, post));
  requireDistinct(agreeing);
  if (agreeing.length > terms.memberCount) {
    throw new SetupFault(
      `The folder holds ${agreeing.length} first messages for ${terms.memberCount} members:${withFiles(agreeing)}\n` +
        'Remove those that do not belong from every copy of the folder, or all name a new, empty one.',
      namesOf(agreeing),
    );
  }
  if (agreeing.length === terms.memberCount) {
    if (agreeing.some(({ height }) => height !== undefined)) return agreeing;
    throw new SetupFault(
      'Every member began with --offline, so nobody has checked that the chain has Spark, without which the wallet ' +
        'could never spend. One member must start again with --restart and a node.',
      [],
    );
  }
  if (others.length > 0) {
    const remedy = `Whoever is mistaken starts again with the right flags: with --restart, or for another network with a new --wallet-file. ${LEFTOVER}`;
    throw new SetupFault([...disagreements, remedy].join('\n'), namesOf(others));
  }
  const missed = [...new Set(namesOf(gone))].filter((name) => !here.has(name));
  if (missed.length > 0) {
    post.warnings.push(
      `${listOfNames(missed)} took part in a setup here that was stopped, or that went on without you. ` +
        'To join this one they must start again with --restart, or with a new --wallet-file.',
    );
  }
  return agreeing;
}

/** Somebody who came too late may be the one whom the members meant. */
export function warnOfOutsiders(post: Post, { keys }: Roster): void {
  const outsiders = applicantsIn(post).present.filter((each) => !keys.some((key) => equalBytes(key, each.identityKey)));
  if (outsiders.length === 0) return;
  post.warnings.push(
    `These first messages are not part of this setup. If one should be, all must start again with --restart:${withFiles(outsiders)}`,
  );
}
