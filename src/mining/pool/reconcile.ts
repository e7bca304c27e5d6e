// Brings a ledger that is older than its wallet up to date, on the operator's word.
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { CoinCyncError } from '../../support/errors.js';
import { apportion, least, sum } from './apportion.js';
import type { PoolLedger } from './ledger.js';
import { NO_KEY, type Payout } from './records.js';
import { type Books, creditOf, findDifferences, type Sent, totalOf } from './unrecorded.js';

/** `charge` takes the payments for payouts, and `ignore` for the operator's own spending. */
export type Decision = 'charge' | 'ignore';

export interface Reconciliation {
  restored: boolean;
  decision: Decision | null;
  /** `address` is null if the wallet does not know it. `charge` is the part that the ledger would pay again. */
  payments: { txid: string; address: string | null; amount: bigint; charge: bigint }[];
  /** Blocks that paid the wallet and that the ledger does not know. Their shares are lost. */
  uncredited_blocks: { height: number; reward: bigint }[];
}

type Charge = Omit<Payout, 'number'>;

/** A miner is charged no more than the ledger would pay. The rest was earned from blocks that it does not know. */
function chargesFor(unrecorded: readonly Sent[], ledger: PoolLedger, height: number): Charge[] {
  const charged = new Map<string, bigint>();
  return unrecorded.map((sent) => {
    const wholeFee = sum(sent.map(({ fee }) => fee));
    const amounts = sent.map(({ amount }) => amount);
    const fees = totalOf(sent) > 0n ? apportion(wholeFee, amounts) : amounts;
    const state = sent[0].type === 'pending' ? 'pending' : 'confirmed';
    // It paid for no block that matured after it, such as those found since the ledger came back.
    const later = ledger.creditsFrom((state === 'pending' ? height + 1 : sent[0].height) - UNLOCK_BLOCKS.coinbase + 1);
    const creditAt = (address: string): bigint => {
      const left = creditOf(ledger.account(address)) - (later.get(address) ?? 0n) - (charged.get(address) ?? 0n);
      return left > 0n ? left : 0n;
    };
    const bearsFee = sent.every(({ address, amount }, i) => address && amount + fees[i] <= creditAt(address));
    const payments = sent.map(({ address, amount: whole }, i) => {
      const amount = address ? least(whole, creditAt(address)) : 0n;
      if (address) charged.set(address, (charged.get(address) ?? 0n) + amount + (bearsFee ? fees[i] : 0n));
      return { address, amount, gross: amount };
    });
    return { key: NO_KEY, state, txids: [sent[0].txid], payments, fee: bearsFee ? wholeFee : 0n, height };
  });
}

/** With no decision it only reads. */
export async function reconcile(books: Books, decision: Decision | undefined): Promise<Reconciliation> {
  const { ledger, wallet, signal } = books;
  const { address } = await wallet.call('get_wallet_info', {}, { signal });
  if (ledger.summary.wallet && address !== ledger.summary.wallet.address) {
    throw new CoinCyncError(
      "The wallet that answers is not this ledger's. Serve the wallet that made the pool's payouts. " +
        'If you have rotated its view key, first run "coincync pool start --new-wallet" once.',
    );
  }
  const { height, unrecorded, rewards } = await findDifferences(books);
  const charges = chargesFor(unrecorded, ledger, height);
  const { comparison } = ledger;
  if (decision === 'charge' && unrecorded.flat().some((transfer) => !transfer.address)) {
    throw new CoinCyncError(
      'The wallet does not know whom it paid, so nobody can be charged. Serve the wallet file that sent the payouts.',
    );
  }
  if (decision) {
    const payouts = charges
      .map((charge) => ({ ...charge, payments: charge.payments.filter(({ amount }) => amount > 0n) }))
      .filter(({ payments }) => decision === 'charge' && payments.length > 0);
    const otherTxids = [...comparison.otherTxids, ...unrecorded.map(([{ txid }]) => txid)];
    ledger.adoptPayouts(payouts, { ...comparison, otherTxids, isRestored: false });
  }
  return {
    restored: comparison.isRestored,
    decision: decision ?? null,
    payments: unrecorded.flatMap((sent, i) =>
      sent.map(({ txid, address, amount }, j) => {
        return { txid, address: address || null, amount, charge: charges[i].payments[j].amount };
      }),
    ),
    uncredited_blocks: rewards.map(({ height, amount }) => ({ height, reward: amount })),
  };
}
