// Recipients from the repeated flags of `wallet send`.
import { formatCync, parseAmount } from '../../protocol/amount.js';
import type { Network } from '../../protocol/network.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { checkRecipients, type Recipient } from '../planning/plan.js';
import { parseUri, type PaymentUri } from './uri.js';

export interface TypedRecipients {
  to: readonly string[];
  amount?: readonly string[] | undefined;
  memo?: readonly string[] | undefined;
}

export const targetOf = (typed: string, network: Network): PaymentUri =>
  /^\s*coincync:/i.test(typed) ? parseUri(typed, network) : { address: typed };

/** One value for each `--to`, or for each whose URI has none. Any other count would leave the pairing to a guess. */
function pair(
  targets: readonly PaymentUri[],
  values: readonly string[],
  flag: 'amount' | 'memo',
): (string | undefined)[] {
  if (values.length === targets.length) return [...values];
  if (flag === 'memo' && values.length === 0) return [];
  const lacking = targets.filter((target) => target[flag] === undefined);
  if (values.length === lacking.length) return targets.map((target) => values[lacking.indexOf(target)]);
  throw new UsageError(
    `There are ${targets.length} --to and ${values.length} --${flag}. Give one --${flag} for each --to, in the same order` +
      (flag === 'memo' ? ', with --memo "" for none.' : ', unless its URI has an amount.'),
  );
}

function recipientOf(target: PaymentUri, typedAmount: string | undefined, memo: string | undefined): Recipient {
  const amount = typedAmount === undefined ? target.amount : parseAmount(typedAmount);
  if (amount === undefined) throw new UsageError('It has no amount. Add --amount.');
  if (target.amount !== undefined && target.amount !== amount) {
    throw new UsageError(`The URI asks for ${formatCync(target.amount)}, and --amount says ${formatCync(amount)}.`);
  }
  if (memo && target.memo && memo !== target.memo)
    throw new UsageError('The URI has a memo, and --memo gives another.');
  return { address: target.address, amount, memo: memo || target.memo };
}

export function recipientsOf({ to, amount = [], memo = [] }: TypedRecipients, network: Network): Recipient[] {
  const numbered = <T>(i: number, read: () => T): T => {
    try {
      return read();
    } catch (error) {
      if (to.length === 1 || !(error instanceof CoinCyncError)) throw error;
      throw new UsageError(`Recipient ${i + 1}: ${error.message}`);
    }
  };
  const targets = to.map((typed, i) => numbered(i, () => targetOf(typed, network)));
  const [amounts, memos] = [pair(targets, amount, 'amount'), pair(targets, memo, 'memo')];
  return targets.map((target, i) =>
    numbered(i, () => {
      const recipient = recipientOf(target, amounts[i], memos[i]);
      checkRecipients([recipient], network);
      return recipient;
    }),
  );
}
