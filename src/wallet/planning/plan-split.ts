// One coin into several of equal size, so that a payment ties up only one of them in change. No I/O.
import { formatCync } from '../../protocol/amount.js';
import { MAX_OUTPUTS } from '../../protocol/constants.js';
import { UsageError } from '../../support/errors.js';
import { selectableLargestFirst, shortName } from '../records/outputs.js';
import type { Coin, WalletState } from '../state/state.js';
import { sourceOf } from './coin-source.js';
import { costOf, feeOf, planOf, type PlanTerms, type TransferPlan } from './plan.js';
import { formFor } from './second-attempts.js';
import { checkChainIsOldEnough, explainShortfall, ShortfallError } from './shortfall.js';

export interface Split {
  /** Any unique start of its public key. By default the largest that can be spent. */
  coin?: string | undefined;
  /** From 2 to 16. */
  pieces: number;
}

function coinToSplit(state: WalletState, { coin }: Split, terms: PlanTerms): Coin {
  if (coin !== undefined) return sourceOf(state, { coins: [coin] }).named[0];
  const largest = selectableLargestFirst(state).at(0);
  if (largest && largest.amount > 0n) return largest;
  throw explainShortfall(state, 0n, costOf([], terms), terms.form);
}

/** The change is the last piece, so the transaction looks like a payment to one recipient fewer than it has pieces. */
export function planSplitOf(state: WalletState, split: Split, asked: PlanTerms): TransferPlan {
  const { pieces } = split;
  if (!Number.isInteger(pieces) || pieces < 2 || pieces > MAX_OUTPUTS)
    throw new UsageError(`A coin is split into 2 to ${MAX_OUTPUTS} pieces.`);
  const coin = coinToSplit(state, split, asked);
  const terms = { ...asked, form: formFor([coin], state, asked) };
  const piecesOf = (amount: bigint): TransferPlan['payments'] =>
    Array.from({ length: pieces - 1 }, () => ({ address: terms.changeAddress, amount }));
  const fee = feeOf(1, piecesOf(0n), terms);
  const amount = (coin.amount - fee) / BigInt(pieces);
  const { perInput } = costOf([], { ...asked, priority: 1 });
  if (amount <= perInput) {
    throw new ShortfallError(
      'too-little',
      `Coin ${shortName(coin.publicKey)}, of ${formatCync(coin.amount)}, is too small for ${pieces} pieces: after a ` +
        `fee of ${formatCync(fee)}, none would be worth the ${formatCync(perInput)} that it costs to spend.`,
    );
  }
  checkChainIsOldEnough(terms.form, state.height);
  return { ...planOf([coin], piecesOf(amount), terms), confinement: 'inputs' };
}
