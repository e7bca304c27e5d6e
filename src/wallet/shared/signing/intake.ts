// Which proposals the wallet takes note of, and what it keeps of the members' yes and no.
import { taggedHash } from '../../../crypto/hash.js';
import { encodeAddress } from '../../../protocol/address.js';
import type { Network } from '../../../protocol/network.js';
import { toHex, u32Bytes } from '../../../support/bytes.js';
import { unixSeconds } from '../../../support/clock.js';
import { CoinCyncError } from '../../../support/errors.js';
import { formatCount, printable } from '../../../support/text.js';
import type { Membership } from '../../keys/membership.js';
import { checkRecipients } from '../../planning/plan.js';
import type { WalletSession } from '../../session.js';
import { changeOf, type Proposal, type ProposedTerms } from '../../state/proposals.js';
import { TOPIC_BYTES } from '../exchange/header.js';
import { encodeBody, MAX_PROPOSAL_COINS, MAX_PROPOSAL_TRANSACTIONS, type ProposalBody } from './bodies.js';
import { makeRoomFor } from './idle-proposals.js';
import { describeMember, type Letter, type Mail } from './mail.js';

/** Of one proposer. More wait in the folder until this member has decided some. */
export const MAX_UNDECIDED_PROPOSALS = 64;

/** No member can take another's id. */
export const proposalIdOf = ({ walletId }: Membership, proposer: number, { salt }: ProposalBody): string =>
  toHex(taggedHash('shared-proposal-id', walletId, u32Bytes(proposer), salt).subarray(0, TOPIC_BYTES));

const digestOf = ({ walletId }: Membership, proposer: number, body: ProposalBody): string =>
  toHex(taggedHash('shared-proposal', walletId, u32Bytes(proposer), encodeBody(body)));

export function checkProposalLimits(transactions: readonly { inputs: readonly unknown[] }[]): void {
  const coins = transactions.reduce((sum, { inputs }) => sum + inputs.length, 0);
  if (coins <= MAX_PROPOSAL_COINS && transactions.length <= MAX_PROPOSAL_TRANSACTIONS) return;
  throw new CoinCyncError(
    `One proposal holds at most ${formatCount(MAX_PROPOSAL_COINS)} coins in ${formatCount(MAX_PROPOSAL_TRANSACTIONS)} ` +
      `transactions, not ${formatCount(coins)} in ${formatCount(transactions.length)}. Pay in parts.`,
  );
}

function flawOfTerms(terms: ProposedTerms, network: Network): string | undefined {
  const { inputs, recipients, fee } = terms;
  const payments = checkRecipients(recipients, network);
  const shares = recipients.flatMap(({ feeShare }) => feeShare ?? []);
  if (inputs.length === 0 || changeOf(terms) < 0n) return 'its coins do not cover the amounts and the fee';
  if (shares.length > 0 && shares.reduce((sum, share) => sum + share) !== fee)
    return 'the shares of its fee do not add up';
  const isPlain = payments.every(
    ({ address, memo }, i) => encodeAddress(address, network) === recipients[i].address && memo === recipients[i].memo,
  );
  return isPlain ? undefined : 'an address or a memo is not written as wallets write it';
}

/** What is wrong with it, whatever the chain holds. */
function flawOf({ transactions }: ProposalBody, network: Network): string | undefined {
  const coins = transactions.flatMap(({ inputs }) => inputs.map(({ coin }) => coin));
  if (transactions.length === 0) return 'it has no transaction';
  if (new Set(coins).size < coins.length) return 'it spends a coin twice';
  try {
    checkProposalLimits(transactions);
    return transactions.map((terms) => flawOfTerms(terms, network)).find((flaw) => flaw !== undefined);
  } catch (error) {
    if (!(error instanceof CoinCyncError)) throw error;
    return printable(error.message).replace(/\.$/, '');
  }
}

export function newProposal(session: WalletSession, proposer: number, body: ProposalBody): Proposal {
  const membership = session.keyring.requireMembership();
  return {
    id: proposalIdOf(membership, proposer, body),
    digest: digestOf(membership, proposer, body),
    proposer,
    time: unixSeconds(session.clock),
    follows: body.follows,
    transactions: body.transactions,
    agreed: [proposer],
    declined: [],
    waitsFor: [],
  };
}

function takeProposal(session: WalletSession, mail: Mail, letter: Letter, body: ProposalBody): void {
  const { proposals } = session.state.tables;
  const { writer, topic, file } = letter;
  const proposal = newProposal(session, writer, body);
  if (proposal.id !== topic) return mail.blame(letter, 'wrote a proposal under an id that is not its own');
  const known = proposals.find('id', topic);
  if (known?.digest === proposal.digest) return;
  if (known) return mail.blame(letter, `wrote two different proposals as ${topic}. Only the one seen first counts`);
  const flaw = flawOf(body, session.network);
  if (flaw !== undefined) return mail.blame(letter, `wrote a proposal that cannot be paid: ${flaw}`);
  const undecided = proposals.all('stage', 'undecided').filter(({ proposer }) => proposer === writer);
  if (undecided.length >= MAX_UNDECIDED_PROPOSALS) {
    const whose = `${describeMember(mail.membership, writer)} has over ${MAX_UNDECIDED_PROPOSALS} open proposals`;
    return mail.report({ file, message: `${whose}. Agree to some or decline them, to see the rest.` });
  }
  if (!makeRoomFor(session.state, mail, proposal)) return;
  proposals.add({ ...proposal, isForgotten: writer === mail.membership.number || undefined });
}

/** Takes note of the proposals under one id. Undefined if there is no sound one. */
export function takeIn(session: WalletSession, mail: Mail, id: string): Proposal | undefined {
  for (const letter of mail.under(id)) {
    if (letter.body.kind === 'proposal') takeProposal(session, mail, letter, letter.body);
  }
  const proposal = session.state.tables.proposals.find('id', id);
  for (const letter of mail.under(id)) {
    const { body, writer, file } = letter;
    if (!proposal || body.kind === 'proposal') continue;
    if (body.kind === 'attempt' && writer !== proposal.proposer) {
      mail.blame(letter, `asked for answers to proposal ${id}, which another member made`);
    } else if (body.digest !== proposal.digest && writer === proposal.proposer) {
      mail.blame(letter, `wrote of proposal ${id} with another content than it has`);
    } else if (body.digest !== proposal.digest) {
      const [proposer, other] = [proposal.proposer, writer].map((number) => describeMember(mail.membership, number));
      const message =
        `${printable(file ?? 'A message')} speaks of proposal ${id} with another content. ` +
        `Either ${proposer} showed two versions, or ${other} is wrong.`;
      mail.report({ file, proposal: id, message });
    }
  }
  return proposal;
}
