// Which of the wallet's transactions belong to a cancelled payout, and whom they pay. No I/O.
import type { ResultOf } from '../../api/method.js';
import type { WalletMethods } from '../../api/wallet-methods.js';
import { sum } from './apportion.js';
import type { Payout } from './records.js';

/** What one transaction pays to one recipient. A restored wallet gives one for the whole, with no address. */
export type Transfer = ResultOf<WalletMethods['get_transfer_by_txid']>['transfer'];
type Payments = Payout['payments'];

const totalOf = (items: readonly { amount: bigint }[]): bigint => sum(items.map(({ amount }) => amount));

/** The txids of those that pay only this payout's miners, and none more than it does. */
export function attemptsAt({ payments }: Payout, failed: readonly Transfer[]): string[] {
  const fits = ({ address, amount }: Transfer): boolean =>
    payments.some((payment) => payment.address === address && amount <= payment.amount);
  const foreign = new Set(failed.filter((each) => !fits(each)).map(({ txid }) => txid));
  return failed.map(({ txid }) => txid).filter((txid) => !foreign.has(txid));
}

/** What the transfers pay of the payout, and what they leave. Undefined if there is no telling whom they pay. */
export function divideCancelled(
  { payments }: Payout,
  transfers: readonly Transfer[],
): { paid: Payments; rest: Payments } | undefined {
  if (totalOf(transfers) === totalOf(payments)) return { paid: payments, rest: [] };
  const shares = payments.map((payment) =>
    totalOf(transfers.filter(({ address }) => payments.length === 1 || address === payment.address)),
  );
  if (sum(shares) !== totalOf(transfers)) return undefined;
  const paid = payments.map(({ address }, i) => ({ address, gross: shares[i], amount: shares[i] }));
  const rest = payments.map(({ address, gross, amount }, i) => ({
    address,
    gross: gross - shares[i],
    amount: amount - shares[i],
  }));
  return { paid: paid.filter(({ amount }) => amount > 0n), rest: rest.filter(({ amount }) => amount > 0n) };
}
