// Each later message repeats the signed headers that its writer saw, so nobody can tell two members two things.
import { equalBytes } from '../../../support/bytes.js';
import { checkHeader, HEADER_BYTES, NO_TOPIC, parseHeader } from '../exchange/header.js';
import { KINDS } from './bodies.js';
import { Divergence, Finding } from './faults.js';
import type { Letter, Post } from './post.js';
import type { Applicant, Roster } from './roster.js';

export const echoOf = (letters: readonly Letter[]): Uint8Array[] =>
  letters.map(({ bytes }) => bytes.subarray(0, HEADER_BYTES));

/** `seen` holds each member's message as we have it. A member is blamed only by its own signature. */
export function requireSameEcho(
  { network }: Post,
  { members }: Roster,
  writer: Applicant,
  echo: readonly Uint8Array[],
  seen: readonly Letter[],
): void {
  if (echo.length !== seen.length) throw new Finding(writer, 'malformed');
  const echoed = echo.map((start, place) => {
    if (equalBytes(start, seen[place].bytes.subarray(0, HEADER_BYTES))) return seen[place];
    const header = parseHeader(start);
    const isOfStep = !('problem' in header) && header.kind === seen[0].kind && header.topic === NO_TOPIC;
    if (isOfStep && !checkHeader(header, start, header.fileBytes, { network })) return header;
    throw new Finding(writer, 'false-echo');
  });
  for (const [place, member] of members.entries()) {
    if (echoed.some(({ id, writer: key }) => equalBytes(key, member.identityKey) && id !== seen[place].id)) {
      throw new Finding(member, 'two-messages', member === writer ? '' : ` ${writer.name} was given the other.`);
    }
  }
  const unseen = members.find((_, place) => !echoed.some(({ id }) => id === seen[place].id));
  // By the next step the writer has signed that it has the same members, so a stranger there is its own fault.
  if (unseen && seen[0].kind === KINDS.hello) throw new Divergence(writer, unseen.name);
  if (echoed.some(({ id }, place) => id !== seen[place].id)) throw new Finding(writer, 'malformed');
}
