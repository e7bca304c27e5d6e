// Proofs and their verdicts, for people and for scripts.
import { formatCync } from '../../src/protocol/amount.js';
import { networkFlag } from '../../src/protocol/network.js';
import { formatCount, plural, printable } from '../../src/support/text.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import type { CheckedOutput, CheckedPayment, Shown, Verdict } from '../../src/wallet/proofs/check.js';
import { dayOf, type Proof } from '../../src/wallet/proofs/format.js';
import { card, paint, table } from '../terminal/output.js';

export const PROOF_NAMES = {
  payment: 'payment proof',
  disclosure: 'disclosure',
  reserve: 'reserve proof',
  message: 'signed message',
};

export function madeText({ purpose, network, challenge }: Proof, path: string): string {
  const asked = challenge === '' ? '' : ' --challenge <the same text>';
  return `Wrote a ${PROOF_NAMES[purpose]} to ${path}\nAnyone can verify it: coincync wallet check ${networkFlag({ name: network })} --file <the file>${asked}`;
}

const confirmed = <Each extends CheckedOutput>(outputs: readonly Each[]): Each[] =>
  outputs.filter(({ status }) => status === 'confirmed');

function totalsOf(payments: readonly CheckedPayment[]): Record<'received' | 'sent' | 'locked', bigint> {
  const going = (way: CheckedPayment['direction']): bigint =>
    sumOf(confirmed(payments).filter(({ direction }) => direction === way));
  return {
    received: going('received'),
    sent: going('sent'),
    locked: sumOf(payments.filter(({ status }) => status === 'locked')),
  };
}

function standingOf({ status, height, confirmations, lockHeight }: CheckedOutput): string {
  if (height === null) return 'not confirmed: only in the mempool';
  const place = `block ${formatCount(height)}, ${plural(confirmations, 'confirmation')}`;
  if (status === 'locked') return `LOCKED until block ${formatCount(lockHeight ?? 0n)}; in ${place}`;
  return status === 'spent' ? `SPENT; from ${place}` : place;
}

function paymentCard(payment: CheckedPayment): string {
  const { direction, status, amount, address, memo, time, txid, index, signedWith } = payment;
  const label = {
    confirmed: direction === 'sent' ? 'Sent' : 'Received',
    locked: 'Locked',
    mempool: 'Unconfirmed',
    spent: 'Spent',
  };
  const recipient =
    signedWith === 'spend-key'
      ? "the recipient, with the address's spend key"
      : "a holder of the address's view key, who may not be its owner";
  return card([
    [label[status], paint('bold', formatCync(amount))],
    ['To', address],
    memo !== '' && ['Memo', printable(memo)],
    ['Transaction', `${txid}, output ${index}`],
    time !== null && ['Date', `${dayOf(time)} (UTC)`],
    ['Status', standingOf(payment)],
    ['Signed by', direction === 'sent' ? 'the sender, with the key of a coin that the transaction spends' : recipient],
  ]);
}

/** The bar keeps a message from posing as lines of the program's own. */
export const barred = (message: string): string[] =>
  message
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => `| ${printable(line)}`);

function sectionsOf(shown: Shown, listsEach: boolean): string[] {
  switch (shown.purpose) {
    case 'message':
      return [card([['Signed by', shown.address]]), barred(shown.message).join('\n')];
    case 'payment':
      return listsEach ? shown.payments.map(paymentCard) : [];
    case 'disclosure': {
      const { received, sent, locked } = totalsOf(shown.payments);
      const totals = card([
        ['Range', `${shown.from} to ${shown.to} (UTC), ${plural(shown.payments.length, 'payment')}`],
        ['Total received', formatCync(received)],
        ['Total sent', formatCync(sent)],
        locked > 0n && ['Locked', `${formatCync(locked)}, in neither total`],
      ]);
      return [
        ...(listsEach ? shown.payments.map(paymentCard) : []),
        totals,
        'A disclosure cannot show that the list is complete: its maker may have left payments out.',
      ];
    }
    case 'reserve':
      return [
        card([
          ['Claimed', formatCync(shown.amount)],
          ['Unspent', paint('bold', formatCync(sumOf(confirmed(shown.coins))))],
          ['Signed by', `${shown.address}, and the spend key of each coin`],
        ]),
        listsEach
          ? table(
              ['Coin', 'Amount', 'Status'],
              shown.coins.map((coin) => [`${coin.txid}:${coin.index}`, formatCync(coin.amount), standingOf(coin)]),
            )
          : '',
        'The coins may be borrowed, and can be spent at any moment.',
      ];
  }
}

export function verdictText(
  proof: Proof,
  { problems, shown, node }: Verdict,
  isChallenged: boolean,
  { listsEach = true } = {},
): string {
  const name = PROOF_NAMES[proof.purpose];
  const headline =
    problems.length === 0 ? paint('green', `The ${name} holds.`) : paint('red', `The ${name} does not hold.`);
  const verdict = [headline, ...problems].join('\n');
  if (!shown) return verdict;
  const challenge = proof.challenge === '' ? 'none' : `"${printable(proof.challenge)}"`;
  const scope = card([
    ['Network', proof.network],
    [
      'Challenge',
      isChallenged ? challenge : `${challenge}; you gave no --challenge, so this may be a copy of someone else's proof`,
    ],
    node && [
      'Checked at',
      `block ${formatCount(node.height)}${node.synced ? '' : ', on a node that may be behind the chain'}`,
    ],
    node?.pruned && [
      'Pruned node',
      'that these outputs belong to these txids is its word; an archive node can show it',
    ],
  ]);
  return [verdict, ...sectionsOf(shown, listsEach).filter(Boolean), scope].join('\n\n');
}

function shownJson(shown: Shown): object {
  const outputJson = ({ lockHeight, ...rest }: CheckedOutput): object => ({ ...rest, lock_height: lockHeight });
  if (shown.purpose === 'message') return shown;
  if (shown.purpose === 'reserve')
    return { ...shown, unspent: sumOf(confirmed(shown.coins)), coins: shown.coins.map(outputJson) };
  const payments = shown.payments.map(({ signedWith, ...rest }) => ({ ...outputJson(rest), signed_with: signedWith }));
  return { ...shown, ...totalsOf(shown.payments), payments };
}

export function verdictJson({ purpose, network, challenge }: Proof, { problems, shown, node }: Verdict): object {
  return {
    valid: problems.length === 0,
    problems,
    purpose,
    network,
    ...(shown && { challenge, ...shownJson(shown) }),
    ...node,
  };
}
