// A shared wallet's proposals as people and scripts read them. Names and memos are other people's text.
import { encodeAddress } from '../../../src/protocol/address.js';
import { formatCync } from '../../../src/protocol/amount.js';
import { plural, printable } from '../../../src/support/text.js';
import { isOutOfProportion, type Review } from '../../../src/wallet/cold/review.js';
import { describeLongLock } from '../../../src/wallet/planning/locks.js';
import { describeWait } from '../../../src/wallet/planning/shortfall.js';
import type {
  MemberName,
  ProposalReport,
  ProposalStatus,
  ProposedTransaction,
} from '../../../src/wallet/shared/signing/reports.js';
import { sumOf } from '../../../src/wallet/state/balance.js';
import type { WalletContent } from '../../../src/wallet/state/content.js';
import { card, paint } from '../../terminal/output.js';
import { reviewWarnings } from '../cold-text.js';
import { recipientRows } from '../sending-text.js';

type Recipient = ProposedTransaction['recipients'][number] & { isOwn: boolean };
type Row = readonly [string, string] | false;

/** One proposal, in values that can cross from a server to a command. */
export interface ShownProposal extends Pick<ProposalReport, 'id' | 'digest' | 'status' | 'isOwn' | 'fee' | 'reason'> {
  isFinished: boolean;
  isRepeat: boolean;
  isFeeOutOfProportion: boolean;
  /** What it pays. */
  card: string;
  /** How far it is, and who must act. */
  progress: string;
  /** For whoever is about to agree. */
  warnings: string[];
  /** Names, as they were given. */
  waitsFor: string[];
  /** Of what this run broadcast. */
  sent: string[];
  json: object;
}

const FINISHED: readonly ProposalStatus[] = ['paid', 'withdrawn', 'refused', 'ended'];
const SIGN = '"coincync wallet shared sign"';

function listOf(members: readonly MemberName[], type: Intl.ListFormatType = 'conjunction'): string {
  return new Intl.ListFormat('en-GB', { type }).format(members.map(({ name }) => printable(name)));
}

/** Before anybody has been chosen to sign, any few of those who have not answered will do. */
function describeWaiting({ agreed, waitsFor, proposer, isOwn }: ProposalReport, threshold: number): string {
  if (waitsFor.length === 0) return '';
  // The proposer writes no message when it broadcasts.
  if (!isOwn && waitsFor.length === 1 && waitsFor[0].number === proposer.number) {
    const name = printable(proposer.name);
    return `Waiting for ${name} to run ${SIGN}. If ${name} has sent it already, that shows here once it is in a block.`;
  }
  const needed = threshold - agreed.length;
  if (needed < 1 || needed >= waitsFor.length) return `Waiting for ${listOf(waitsFor)} to run ${SIGN}.`;
  const who = needed === 1 ? listOf(waitsFor, 'disjunction') : `any ${needed} of ${listOf(waitsFor)}`;
  return `Waiting for ${who} to run ${SIGN}.`;
}

function describeStatus(report: ProposalReport, threshold: number): string {
  const { status, reason, proposer, isOwn } = report;
  const waiting = describeWaiting(report, threshold);
  const sentences: Record<ProposalStatus, (string | undefined)[]> = {
    'asks-consent': [reason, 'It waits for your yes or no.'],
    blocked: [reason, waiting],
    waiting: [reason, waiting],
    declined: ['You declined it. The others can still pay it.', waiting],
    ready: ['It has all its answers, and has not been sent.', reason],
    sent: ['Sent, and waiting for a block.', reason],
    paid: ['Paid.', reason],
    withdrawn: [`${isOwn ? 'You' : printable(proposer.name)} withdrew it.`, reason],
    refused: ['Too many members declined it.', reason],
    ended: ['It can no longer be paid.', reason],
  };
  return sentences[status].filter(Boolean).join(' ');
}

function recipientsOf({ review, transactions }: ProposalReport, { network }: WalletContent): Recipient[] {
  if (!review) return transactions.flatMap(({ recipients }) => recipients.map((each) => ({ ...each, isOwn: false })));
  return review.transactions.flatMap(({ payments, ownEpochs }) =>
    payments.map(({ address, amount, memo, lockHeight }, i) => ({
      address: encodeAddress(address, network),
      amount,
      memo,
      lockHeight,
      isOwn: ownEpochs[i] !== undefined,
    })),
  );
}

const titleRow = ({ id, proposer, isOwn }: ProposalReport): Row => [
  'Proposal',
  `${paint('bold', id)}, by ${isOwn ? 'you' : printable(proposer.name)}`,
];

const priorityOf = ({ transactions }: Review): number => Math.max(...transactions.map(({ priority }) => priority));

/** With a review, every figure is the one that this wallet worked out and would sign. */
function paymentRows(report: ProposalReport, content: WalletContent): Row[] {
  const { review, transactions } = report;
  const { amount, fee, change } = review ?? report;
  const { height, tables } = content.state;
  const coins = transactions.flatMap(({ inputs }) => inputs).length;
  return [
    ...recipientsOf(report, content).flatMap(({ address, amount, memo, lockHeight, isOwn }): Row[] => [
      ...recipientRows(address, tables.contacts),
      isOwn && ['', "This wallet's own address"],
      ['Amount', paint('bold', formatCync(amount))],
      memo !== undefined && ['Memo', `"${printable(memo)}"`],
      lockHeight !== undefined && ['Locked until', describeWait(Number(lockHeight), height)],
    ]),
    [
      'Spends',
      `${formatCync(amount + fee + change)}: ${plural(coins, 'coin')} in ${plural(transactions.length, 'transaction')}`,
    ],
    ['Change', `${formatCync(change)}, back to this wallet`],
    ['Fee', formatCync(fee) + (review ? ` (priority ${priorityOf(review)})` : '')],
    ['Total', formatCync(amount + fee)],
  ];
}

function standingRows(report: ProposalReport, threshold: number): Row[] {
  const { agreed, declined, transactions, status } = report;
  const isUndecided = !FINISHED.includes(status) && status !== 'sent';
  return [
    isUndecided && ['Agreed', `${listOf(agreed)} (it takes ${threshold})`],
    declined.length > 0 && ['Declined', listOf(declined)],
    ...transactions.map(({ txid }): Row => txid !== undefined && ['Txid', txid]),
  ];
}

function summaryRow(report: ProposalReport, content: WalletContent): Row {
  const recipients = recipientsOf(report, content);
  const amount = formatCync(sumOf(recipients));
  if (recipients.length > 1) return ['Pays', `${amount} in ${plural(recipients.length, 'payment')}`];
  const [[, nameOrAddress]] = recipientRows(recipients[0].address, content.state.tables.contacts);
  return ['Pays', `${amount} to ${nameOrAddress}`];
}

function warningsOf({ review, repeats, rivals }: ProposalReport, { state }: WalletContent): string[] {
  if (!review) return [];
  const payments = review.transactions.flatMap((each) => each.payments);
  return [
    ...repeats.map((id) => `Proposal ${id} pays the same amount to the same address. This would be a second payment.`),
    ...rivals.map((id) => `Proposal ${id} spends one of the same coins, so only one of the two can be paid.`),
    // A member keeps the windows of every proposal that it sees, so each coin would count as signed before.
    ...reviewWarnings({ ...review, signedBefore: [] }),
    ...[describeLongLock(payments, state.height) ?? []].flat(),
  ];
}

const namesOf = (members: readonly MemberName[]): string[] => members.map(({ name }) => name);

function proposalJson(report: ProposalReport): object {
  const { id, status, reason, time, amount, fee, change, repeats, rivals } = report;
  const transactions = report.transactions.map((each) => ({
    txid: each.txid ?? null,
    fee: each.fee,
    change: each.change,
    coins: each.inputs,
    recipients: each.recipients.map(({ address, amount, memo, lockHeight }) => ({
      address,
      amount,
      memo: memo ?? null,
      lock_height: lockHeight ?? null,
    })),
  }));
  return {
    id,
    status,
    reason: reason ?? null,
    proposer: report.proposer.name,
    time,
    txid: transactions[0].txid,
    amount,
    fee,
    change,
    agreed: namesOf(report.agreed),
    declined: namesOf(report.declined),
    waiting_for: namesOf(report.waitsFor),
    reserves_coins: report.holdsCoins,
    repeats,
    rivals,
    transactions,
  };
}

/** `detail` says whether `progress` lists every payment or sums them up. */
export function showProposal(report: ProposalReport, content: WalletContent, detail: 'whole' | 'brief'): ShownProposal {
  const { id, digest, status, isOwn, fee, reason } = report;
  const { threshold } = content.keyring.requireMembership();
  const [title, payments, standing] = [titleRow(report), paymentRows(report, content), standingRows(report, threshold)];
  const pays = detail === 'whole' ? payments : [summaryRow(report, content)];
  const warnings = warningsOf(report, content);
  return {
    ...{ id, digest, status, isOwn, fee, reason, warnings },
    isFinished: FINISHED.includes(status),
    isRepeat: report.repeats.length > 0,
    isFeeOutOfProportion: isOutOfProportion(report),
    card: card([title, ...payments, ...standing]),
    progress: card([title, ...pays, ...standing, ['Status', describeStatus(report, threshold)]]),
    waitsFor: namesOf(report.waitsFor),
    sent: report.receipts.map(({ txid }) => txid),
    json: { ...proposalJson(report), warnings },
  };
}

/** For the proposer, who has just seen the payment. */
export function describeProposed(report: ProposalReport, { keyring }: WalletContent): string {
  const { threshold, members } = keyring.requireMembership();
  const coins = plural(report.transactions.flatMap(({ inputs }) => inputs).length, 'coin');
  return [
    `Proposed ${report.id}. Nothing is sent until ${threshold} of the ${members.length} members have signed.`,
    describeWaiting(report, threshold),
    'Then you run it, they run it once more, and your next run sends the payment.',
    `It reserves ${coins} until then, or until you run "coincync wallet shared withdraw ${report.id.slice(0, 8)}".`,
  ].join('\n');
}
