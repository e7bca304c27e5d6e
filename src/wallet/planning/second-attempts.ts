// Two covers for one key image narrow it to their overlap. So a coin that has had one keeps it, in the form that it
// had, while the chain takes that form. No I/O.
import type { SpendForm } from '../../protocol/transfer-size.js';
import { methodOf, SPEND_METHODS } from '../spend-methods.js';
import type { Coin, WalletState } from '../state/state.js';
import { maxInputsOf, planOf, type PlanTerms, sweepOf, type TransferPlan } from './plan.js';

const keepsCover = (coin: Coin, state: WalletState, form: SpendForm): boolean =>
  methodOf(form).outlook.kept(coin, state) === 'usable';

/** The form in which these coins keep their covers. Where they disagree, that which wallets write. */
export function formFor(coins: readonly Coin[], state: WalletState, { form, olderForms = [] }: PlanTerms): SpendForm {
  if (olderForms.length === 0) return form;
  return [form, ...olderForms].find((each) => coins.some((coin) => keepsCover(coin, state, each))) ?? form;
}

/** The plan in the form of its coins, if they can pay for that. Pins were placed for the form that it has. */
export function inFormOfCoins(plan: TransferPlan, state: WalletState, terms: PlanTerms): TransferPlan {
  const { inputs, payments } = plan;
  const form = formFor(inputs, state, terms);
  if (form === plan.form || plan.pins?.length) return plan;
  const inForm = { ...terms, form };
  const repriced = plan.isSweep ? sweepOf(inputs, payments[0], inForm) : planOf(inputs, payments, inForm);
  const isPossible =
    repriced &&
    repriced.change.amount >= 0n &&
    repriced.payments.every(({ amount }) => amount > 0n) &&
    inputs.length <= maxInputsOf(payments, inForm);
  return isPossible ? { ...plan, ...repriced } : plan;
}

/** Those that a node may have seen in a cover which this plan cannot give them again. */
export function exposedCoins({ inputs, form }: TransferPlan, state: WalletState): Coin[] {
  const hadCover = (coin: Coin): boolean =>
    SPEND_METHODS.some(({ outlook }) => outlook.kept(coin, state) !== 'nothing');
  return inputs.filter((coin) => hadCover(coin) && !keepsCover(coin, state, form));
}
