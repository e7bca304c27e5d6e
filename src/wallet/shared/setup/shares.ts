// The second message, in which a member opens its pledge and deals its shares, and the keys that all of them give.
import { blake3, hashToScalar, taggedHash } from '../../../crypto/hash.js';
import type { Scalar } from '../../../crypto/scalar.js';
import { RepeatedPointError, ThresholdError } from '../../../crypto/threshold/faults.js';
import {
  deal,
  type Dealing,
  dealingFault,
  groupKeysOf,
  isRightShare,
  keyShareOf,
  shareFor,
} from '../../../crypto/threshold/key-generation.js';
import type { GroupKeys } from '../../../crypto/threshold/members.js';
import { equalBytes, fromHex, u32Bytes } from '../../../support/bytes.js';
import type { Random } from '../../../support/random.js';
import type { Membership } from '../../keys/membership.js';
import { sendingKey, sharedWithSender } from '../exchange/identity.js';
import { decodeShares, KINDS, encodeShares, pledgeOf, tryDecode } from './bodies.js';
import { echoOf, requireSameEcho } from './echo.js';
import { Finding, SetupFault, STOP_REASONS } from './faults.js';
import type { Letter, Post } from './post.js';
import type { Applicant, Roster } from './roster.js';
import { groupTermsOf, type SetupState } from './state.js';

/** A member whose fellows are settled. */
export interface Seat {
  state: SetupState;
  post: Post;
  roster: Roster;
  number: number;
}

/** What one member has given this one. */
export interface Dealt {
  letter: Letter;
  dealing: Dealing;
  viewBytes: Uint8Array;
  share: Scalar;
}

const hellosOf = ({ members }: Roster): Letter[] => members.map(({ letter }) => letter);

/** Its own inverse. It needs no tag: the message is signed, and the share is checked against the commitments. */
const applyMask = (share: Uint8Array, ...context: Uint8Array[]): Uint8Array =>
  taggedHash('shared-share-mask', ...context).map((byte, at) => byte ^ share[at]);

/**
 * Each roster gets a polynomial of its own, and always the same. Otherwise a setup file that is put back from a copy would
 * deal one polynomial twice, and a member who came again under another number would hold two of its values.
 */
function randomFor(identitySecret: Uint8Array, { id }: Roster): Random {
  let draws = 0;
  return (length) => blake3(taggedHash('shared-polynomial', identitySecret, id, u32Bytes(draws++)), length);
}

export function ownShares({ state, post, roster }: Seat): Uint8Array {
  const { terms, identitySecret, constant, viewBytes } = state;
  const dealer = { name: terms.name, identityKey: post.identityKey };
  const random = randomFor(identitySecret, roster);
  const { polynomial, dealing } = deal(groupTermsOf(terms, post.network), dealer, random, constant);
  const { point, sharedWith } = sendingKey(taggedHash('shared-share-sender', identitySecret, roster.id));
  const maskedShares = roster.keys.map((reader, place) =>
    applyMask(shareFor(polynomial, place + 1), roster.id, post.identityKey, reader, point, sharedWith(reader)),
  );
  polynomial.fill(0);
  const contribution = { ...dealing, viewBytes };
  const body = encodeShares({ echo: echoOf(hellosOf(roster)), contribution, point, maskedShares });
  return post.seal(KINDS.shares, body, roster.keys, roster.id);
}

/** Comes after the echo, which can say why a message is for other members. */
export function requireAddressed({ id, keys }: Roster, writer: Applicant, { walletId, content }: Letter): void {
  const readers = typeof content === 'string' ? [] : content.readers;
  const isToAll = readers.length === keys.length && readers.every((key, place) => equalBytes(key, keys[place]));
  if (!isToAll || !equalBytes(walletId, id)) throw new Finding(writer, 'malformed');
}

export function bodyOf<Body>(writer: Applicant, { content }: Letter, decode: (body: Uint8Array) => Body): Body {
  if (content === 'not-for-us') throw new Finding(writer, 'other-members', ' You are not among them.');
  const body = content === 'malformed' ? undefined : tryDecode(content.body, decode);
  if (body === undefined) throw new Finding(writer, 'malformed');
  return body;
}

export function checkShares({ state, post, roster, number }: Seat, writer: Applicant, letter: Letter): Dealt {
  const { echo, contribution, point, maskedShares } = bodyOf(writer, letter, decodeShares);
  requireSameEcho(post, roster, writer, echo, hellosOf(roster));
  requireAddressed(roster, writer, letter);
  if (maskedShares.length !== roster.keys.length) throw new Finding(writer, 'malformed');
  const { name, identityKey, pledge } = writer;
  const { commitments, proof, viewBytes } = contribution;
  const dealing = { name, identityKey, commitments, proof };
  const fault = dealingFault(groupTermsOf(state.terms, post.network), dealing);
  if (fault) throw new Finding(writer, STOP_REASONS.find((reason) => reason === fault) ?? 'malformed');
  if (!equalBytes(pledgeOf(identityKey, commitments[0], viewBytes), pledge)) throw new Finding(writer, 'pledge');
  const secret = sharedWithSender(state.identitySecret, point);
  const share = secret && applyMask(maskedShares[number - 1], roster.id, identityKey, post.identityKey, point, secret);
  if (!share || !isRightShare(commitments, number, share)) throw new Finding(writer, 'share');
  return { letter, dealing, viewBytes, share };
}

function groupKeysFrom({ state, post, roster }: Seat, dealings: readonly Dealing[]): GroupKeys {
  try {
    return groupKeysOf(groupTermsOf(state.terms, post.network), dealings);
  } catch (error) {
    if (!(error instanceof ThresholdError)) throw error;
    const names = error instanceof RepeatedPointError ? error.members.map((each) => roster.members[each - 1].name) : [];
    const cause = names.length > 0 ? `${names.join(' and ')} gave the same key` : error.message;
    throw new SetupFault(`Setup cannot go on: ${cause}.`, names);
  }
}

/** `dealt` is by number. */
export function membershipOf(seat: Seat, dealt: readonly Dealt[]): Membership {
  const { state, roster, number } = seat;
  const dealings = dealt.map(({ dealing }) => dealing);
  const shares = dealt.map(({ share }) => share);
  const { threshold, groupKey, publicShares } = groupKeysFrom(seat, dealings);
  return {
    walletId: taggedHash('shared-wallet-id', roster.id, ...dealt.map(({ letter }) => fromHex(letter.id))),
    viewSecret: hashToScalar('shared-view-key', roster.id, ...dealt.map(({ viewBytes }) => viewBytes)),
    spendKey: groupKey,
    threshold,
    members: roster.members.map(({ name, identityKey }, place) => ({
      number: place + 1,
      name,
      identityKey,
      publicShare: publicShares[place],
    })),
    number,
    share: keyShareOf(dealings, number, shares).secret,
    identitySecret: state.identitySecret,
  };
}
