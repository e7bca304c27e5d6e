// The part of a member that has agreed to another's proposal. It answers each sound attempt that asks it, and always
// has one unused offer out, so that the proposer can go on without it or with it.
import { OPENING_BYTES } from '../../../crypto/threshold/first-round.js';
import { equalBytes, fromHex } from '../../../support/bytes.js';
import type { Proposal } from '../../state/proposals.js';
import type { NonceStore } from '../nonces/nonce-store.js';
import type { Attempt, Offer } from './bodies.js';
import { type Case, MAX_PROPOSAL_ATTEMPTS } from './case.js';
import type { Letter, Mail } from './mail.js';
import { labelOf, partAt } from './rounds.js';

const isOwnIn =
  (mail: Mail) =>
  ({ writer }: Letter): boolean =>
    writer === mail.membership.number;

/** The newest last. */
const ownOffers = (mail: Mail, proposal: Proposal): Offer[] =>
  mail
    .about(proposal, 'offer')
    .filter(isOwnIn(mail))
    .map(({ body }) => body)
    .toSorted((left, right) => left.serial - right.serial);

/** Those that no answer names. One in the folder counts too: a disk that was rolled back has forgotten it. */
export function unusedLabels(mail: Mail, proposal: Proposal): string[] {
  const answers = mail.about(proposal, 'answer').filter(isOwnIn(mail));
  return ownOffers(mail, proposal)
    .map(({ openings }) => labelOf(openings))
    .filter((label) => answers.every(({ body }) => body.label !== label));
}

/** The openings of each coin carry their own proofs, so a proposer could mix those of two offers. */
function isMixed({ mail, proposal, rounds }: Case, openings: Uint8Array): boolean {
  const sharesPart = (offer: Offer): boolean =>
    rounds.inputs.some((_, slot) =>
      equalBytes(partAt(offer.openings, slot, OPENING_BYTES), partAt(openings, slot, OPENING_BYTES)),
    );
  return ownOffers(mail, proposal).some((offer) => !equalBytes(offer.openings, openings) && sharesPart(offer));
}

async function answer(ongoing: Case, letter: Letter<Attempt>, nonces: NonceStore): Promise<void> {
  const { mail, proposal, rounds } = ongoing;
  const openings = letter.body.signers.find(({ member }) => member === mail.membership.number)?.openings;
  const given = mail.about(proposal, 'answer').filter(isOwnIn(mail));
  if (!openings || given.some(({ body }) => body.attempt === letter.id)) return;
  const built = ongoing.build(letter);
  if (!built) return;
  const label = labelOf(openings);
  if (given.some(({ body }) => body.label === label)) {
    return mail.blame(letter, 'asked for a second answer from nonces that have answered. None was given');
  }
  if (isMixed(ongoing, openings)) return mail.blame(letter, "changed this member's nonce points");
  const secret = await nonces.take(fromHex(label));
  if (!secret) return;
  const scalars = rounds.answer(built, secret);
  mail.post(proposal.id, { kind: 'answer', digest: proposal.digest, attempt: letter.id, label, scalars });
}

async function keepOfferOut({ mail, proposal, rounds }: Case, nonces: NonceStore): Promise<void> {
  const newest = ownOffers(mail, proposal).at(-1);
  const label = newest && labelOf(newest.openings);
  if (label && unusedLabels(mail, proposal).includes(label) && (await nonces.has(fromHex(label)))) return;
  const serial = (newest?.serial ?? 0) + 1;
  if (serial > MAX_PROPOSAL_ATTEMPTS) return;
  const { nonces: secret, openings } = rounds.open();
  await nonces.put(fromHex(labelOf(openings)), secret).finally(() => secret.fill(0));
  mail.post(proposal.id, { kind: 'offer', digest: proposal.digest, serial, openings });
}

export async function cosign(ongoing: Case, nonces: NonceStore): Promise<void> {
  for (const letter of ongoing.attempts()) await answer(ongoing, letter, nonces);
  await keepOfferOut(ongoing, nonces);
}
