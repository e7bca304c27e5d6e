// Unsigned payments as people and scripts read them.
import { encodeAddress } from '../../src/protocol/address.js';
import { formatAmount, formatCync } from '../../src/protocol/amount.js';
import type { Network } from '../../src/protocol/network.js';
import { formatCount, plural, printable } from '../../src/support/text.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import type { Review, ReviewedTransaction } from '../../src/wallet/cold/review.js';
import { describeChange } from '../../src/wallet/cold/sign.js';
import { methodOf } from '../../src/wallet/spend-methods.js';
import type { UnsignedRecord } from '../../src/wallet/state/cold.js';
import { coinsOf } from '../../src/wallet/cold/unsigned.js';
import { card, paint, table } from '../terminal/output.js';
import type { Tables } from '../../src/wallet/state/tables.js';
import { recipientRows } from './sending-text.js';

export function reviewCard(review: Review, network: Network, contacts?: Tables['contacts']): string {
  const { id, transactions, amount, change, changeEpoch, fee } = review;
  const coins = transactions.flatMap(({ inputs }) => inputs);
  const priority = Math.max(...transactions.map((each) => each.priority));
  return card([
    ['Payment', `${id}, on ${network.name}`],
    ...transactions
      .flatMap(({ payments, ownEpochs }) => payments.map((payment, i) => ({ ...payment, ownEpoch: ownEpochs[i] })))
      .flatMap(({ address, amount, memo, lockHeight, ownEpoch }) => [
        ...recipientRows(encodeAddress(address, network), contacts),
        ownEpoch !== undefined && (['', `This wallet's own address, of key epoch ${ownEpoch}`] as const),
        ['Amount', paint('bold', formatCync(amount))] as const,
        memo !== undefined && (['Memo', `"${printable(memo)}"`] as const),
        lockHeight !== undefined && (['Locked until', `block ${formatCount(lockHeight)}`] as const),
      ]),
    [
      'Spends',
      `${formatCync(sumOf(coins))}: ${plural(coins.length, 'coin')} in ${plural(transactions.length, 'transaction')}`,
    ],
    ['Change', `${formatCync(change)}, to this wallet's address of key epoch ${changeEpoch}`],
    ['Fee', `${formatCync(fee)} (priority ${priority})`],
    ['Total', formatCync(amount + fee)],
  ]);
}

export function reviewWarnings({
  transactions,
  fee,
  isFeeOutsize,
  isChangeHidden,
  changeEpoch,
  signedBefore,
  exposed,
  changed,
}: Review): string[] {
  const hasLock = transactions.some(({ payments }) => payments.some(({ lockHeight }) => lockHeight !== undefined));
  const retired = transactions.flatMap(({ ownEpochs }) => ownEpochs).find((epoch = changeEpoch) => epoch < changeEpoch);
  const changes = changed.map(describeChange);
  return [
    isFeeOutsize && `The fee, ${formatCync(fee)}, is unusually large.`,
    hasLock && "A locked amount cannot be spent before its block. Compare that number with the chain's height.",
    isChangeHidden && 'This wallet has a later key epoch than the view-only wallet, which will not see the change.',
    retired !== undefined &&
      `This pays the address of key epoch ${retired}, which the old view key sees. To move coins to epoch ${changeEpoch}, ` +
        'first run "coincync wallet view-key import" in the view-only wallet.',
    signedBefore.length > 0 &&
      `This wallet has signed ${formatCount(signedBefore.length)} of these coins before. A coin is spent only once.`,
    exposed.length > 0 && `The ring is unrelated to the earlier one for ${plural(exposed.length, 'coin')}.`,
    ...[...new Set(changes)].map(
      (change) =>
        `This wallet signed ${plural(changes.filter((each) => each === change).length, 'coin')} before with ${change}. ` +
        'Whoever saw both payments would know that a coin lies in the overlap, which may expose it.',
    ),
  ].filter((warning) => warning !== false);
}

const isTxidFinal = ({ form }: ReviewedTransaction): boolean => methodOf(form).cold.isTxidFinal;

/** `names` is what `signUnsigned` gave. */
export function signedLines({ transactions }: Review, names: readonly string[]): string[] {
  const lines = names.map((name, i) =>
    isTxidFinal(transactions[i]) ? `Signed ${name}` : `Signed, with signing hash ${name}`,
  );
  if (transactions.every(isTxidFinal)) return lines;
  return [...lines, 'The txid comes from "wallet submit". "wallet prove --offline" takes the signing hash.'];
}

/** `names` is empty for a dry run. */
export function reviewJson(review: Review, names: readonly string[], network: Network): object {
  const { id, amount, fee, change, changeEpoch } = review;
  const transactions = review.transactions.map((each, i) => ({
    txid: isTxidFinal(each) ? (names.at(i) ?? null) : null,
    ...(!isTxidFinal(each) && { signing_hash: names.at(i) ?? null }),
    fee: each.fee,
    change: each.change.amount,
    priority: each.priority,
    inputs: each.inputs.length,
    recipients: each.payments.map(({ address, amount, memo, lockHeight }, j) => ({
      address: encodeAddress(address, network),
      own_epoch: each.ownEpochs[j] ?? null,
      amount,
      memo: memo ?? null,
      lock_height: lockHeight ?? null,
    })),
  }));
  const [{ txid, signing_hash }] = transactions;
  return {
    id,
    txid,
    signing_hash,
    amount,
    fee,
    change,
    change_epoch: changeEpoch,
    warnings: reviewWarnings(review),
    transactions,
  };
}

const recipientsOf = (record: UnsignedRecord): UnsignedRecord['transactions'][number]['recipients'] =>
  record.transactions.flatMap(({ recipients }) => recipients);

export function waitingJson(record: UnsignedRecord): object {
  const recipients = recipientsOf(record).map(({ address, amount }) => ({ address, amount }));
  return { id: record.id, time: record.time, amount: sumOf(recipients), coins: coinsOf(record), recipients };
}

export function waitingTable(records: readonly UnsignedRecord[]): string {
  if (records.length === 0) return 'No unsigned payment is waiting.';
  const rows = records.map((record) => {
    const recipients = recipientsOf(record);
    return [
      record.id,
      new Date(record.time * 1000).toISOString().slice(0, 16).replace('T', ' '),
      formatAmount(sumOf(recipients)),
      formatCount(coinsOf(record).length),
      recipients.length === 1 ? recipients[0].address : plural(recipients.length, 'recipient'),
    ];
  });
  return table(['Payment', 'Written (UTC)', 'CYNC', 'Coins', 'To'], rows);
}
