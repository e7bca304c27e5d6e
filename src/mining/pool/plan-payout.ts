// The next payout: one transaction's worth of miners, less enough for its fee. No I/O.
import { MAX_INPUTS, MIN_FEE_PER_BYTE } from '../../protocol/constants.js';
import { transferSize } from '../../protocol/transfer-size.js';
import { MAX_RECIPIENTS } from '../../wallet/planning/plan.js';
import { SPEND_FORMS } from '../../wallet/spend-methods.js';
import { apportion, least, sum } from './apportion.js';
import type { Payout, StoredAccount } from './records.js';

/** Leaves room under the limit on inputs for coins that the fee calls for. */
const MAX_COINS = MAX_INPUTS - 16;

export interface Funds {
  unlocked: bigint;
  coins: number;
}

/** Those who have waited longest come first. */
export const dueAccounts = (accounts: [string, StoredAccount][], threshold: bigint): [string, StoredAccount][] =>
  accounts.filter(([, { owed }]) => owed >= threshold).sort(([, a], [, b]) => a.lastPayout - b.lastPayout);

/** The fee if the transaction spent every coin that it could, in the largest form. */
function mostFee(coins: number, recipients: number): bigint {
  const outputs = Array.from({ length: recipients + 1 }, () => ({}));
  const sizes = SPEND_FORMS.map((form) => transferSize(form, Math.min(coins, MAX_INPUTS), outputs));
  return BigInt(Math.max(...sizes)) * MIN_FEE_PER_BYTE;
}

/** Payments and fee together never pass the funds, nor what each miner is owed. */
export function planPayout(
  due: readonly [string, StoredAccount][],
  { unlocked, coins }: Funds,
  threshold: bigint,
): Pick<Payout, 'payments' | 'fee'> | undefined {
  // The largest n of the coins hold at least n times their mean.
  let left = coins > MAX_COINS ? (unlocked * BigInt(MAX_COINS)) / BigInt(coins) : unlocked;
  const costs: bigint[] = [];
  for (const [, { owed }] of due.slice(0, MAX_RECIPIENTS)) {
    if (left < threshold) break;
    costs.push(least(owed, left));
    left -= least(owed, left);
  }
  if (costs.length === 0) return undefined;
  const fee = least(mostFee(coins, costs.length), sum(costs) / 2n);
  const withheld = apportion(fee, costs);
  return { payments: costs.map((gross, i) => ({ address: due[i][0], gross, amount: gross - withheld[i] })), fee };
}
