// A small payment from a large coin leaves most of the coin waiting as change. No I/O.
import { formatCync } from '../../protocol/amount.js';
import { BLOCK_SECONDS, MAX_OUTPUTS, UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { formatDuration } from '../../support/text.js';
import { selectableCoins } from '../records/outputs.js';
import { sumOf } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import { largestFirst } from './coin-selection.js';

/** More would stand out on the chain for little gain. */
const MOST_OFFERED_PIECES = MAX_OUTPUTS / 2;

interface Spend {
  readonly inputs: readonly Coin[];
  readonly change: { amount: bigint };
  readonly passedOver?: readonly Coin[] | undefined;
}

export interface TiedUp {
  change: bigint;
  /** What can still be spent while the change waits. */
  spendable: bigint;
  /** For how long after the payment confirms. */
  blocks: number;
  /** The largest coin that is spent, and a number of pieces of which each would cover such a payment. */
  coin: Coin;
  pieces: number;
}

/** Set if the change is more than the payment takes, and over a third of what the wallet would have at hand with it. */
export function tiedUpBy(plans: readonly Spend[], state: WalletState): TiedUp | undefined {
  const inputs = plans.flatMap((plan) => plan.inputs);
  const change = sumOf(plans.map((plan) => plan.change));
  const paid = sumOf(inputs) - change;
  if (change <= paid) return undefined;
  const gone = new Set([...inputs, ...(plans[0].passedOver ?? [])]);
  const spendable = sumOf(selectableCoins(state).filter((coin) => !gone.has(coin)));
  if (2n * change <= spendable) return undefined;
  const [coin] = largestFirst(inputs);
  const pieces = Math.max(2, Math.min(MOST_OFFERED_PIECES, Number(coin.amount / paid)));
  return { change, spendable, blocks: UNLOCK_BLOCKS.transfer, coin, pieces };
}

export const describeTiedUp = ({ change, spendable, blocks }: TiedUp): string =>
  `This payment ties up ${formatCync(change)} in change. ` +
  `${spendable > 0n ? `Only ${formatCync(spendable)}` : 'Nothing'} stays spendable until ${blocks} blocks ` +
  `(about ${formatDuration(blocks * BLOCK_SECONDS)}) after it confirms.`;
