// Coins that another copy of the wallet is spending. Every wallet reads the whole mempool, so the node learns nothing.
import { formatCync } from '../../protocol/amount.js';
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { UnspendableCoinsError } from '../planning/coin-source.js';
import type { TransferPlan } from '../planning/plan.js';
import { ShortfallError } from '../planning/shortfall.js';
import { mempoolPages } from '../scanning/mempool-scan.js';
import { ownPaymentIn } from '../scanning/own-payments.js';
import { coinsSpentIn } from '../scanning/spend-marks.js';
import { sumOf } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import type { Coin, Outgoing, WalletState } from '../state/state.js';

/** The mempool's spends of our coins that this file did not make. A node that cannot list them refuses a conflict. */
export async function foreignSpends(content: WalletContent, node: NodeLink, signal?: AbortSignal): Promise<Outgoing[]> {
  const spends: Outgoing[] = [];
  try {
    for await (const page of mempoolPages(node, !content.keyring.hasSpendKeys, signal)) {
      for (const tx of page) {
        const unspent = coinsSpentIn(tx, content).filter((coin) => !coin.spentBy);
        const [txid, inputs] = [toHex(tx.txid), unspent.map((coin) => coin.publicKey)];
        if (inputs.length > 0 && !ownPaymentIn(content.state, tx))
          spends.push({ txid, fee: tx.fee, inputs, status: { is: 'pending' } });
      }
    }
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof CoinCyncError)) throw error;
  }
  return spends;
}

export const describeCoinsInUse = (coins: readonly Coin[]): string =>
  `Another copy of this wallet is spending ${formatCync(sumOf(coins))}, in ${plural(coins.length, 'coin')}, ` +
  'in a payment that is in no block yet. Make sure that it is not this same payment.';

/** Plans as if `spends` were this file's own pending payments. */
export function planAround(
  state: WalletState,
  spends: readonly Outgoing[],
  plan: (state: WalletState) => TransferPlan[],
): TransferPlan[] {
  if (spends.length === 0) return plan(state);
  const keys = new Set(spends.flatMap(({ inputs }) => inputs));
  const passedOver = state.tables.coins.under('publicKey', keys);
  try {
    return plan({ ...state, outgoing: [...state.outgoing, ...spends] }).map((each) => ({ ...each, passedOver }));
  } catch (error) {
    if (!(error instanceof ShortfallError) || error instanceof UnspendableCoinsError) throw error;
    // If those coins would not have helped, this throws the true cause.
    plan(state);
    throw new ShortfallError(
      'not-unlocked',
      `The wallet's other coins do not suffice. ${describeCoinsInUse(passedOver)} ` +
        `Its change can be spent ${UNLOCK_BLOCKS.transfer} blocks after it confirms.`,
      state.height + 1 + UNLOCK_BLOCKS.transfer,
    );
  }
}
