// Another attempt at a payment, made so that at most one of them can confirm. No I/O.
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { type Attempt, attemptsLike, attemptsOf, leadingAttempt, openAttempts, withRepeats } from './attempts.js';
import { largestFirst, selectCoins } from './coin-selection.js';
import { sourceOfRetry } from './coin-source.js';
import { Exclusions } from './exclusion.js';
import { checkFeeShares, sumAsked } from './fee-shares.js';
import { selectableCoins } from '../records/outputs.js';
import { completeTxid } from '../records/txids.js';
import { checkRecipients, costOf, maxInputsOf, planOf, type PlanTerms, sweepOf, type TransferPlan } from './plan.js';
import { formFor } from './second-attempts.js';
import { explainShortfall, tooWidelySpread } from './shortfall.js';
import { fitTogether, selectToFit } from './spread.js';
import type { WalletState } from '../state/state.js';

/** The state as it would be had this attempt failed, with its coins free. */
export function withoutAttempt(state: WalletState, txid: string | undefined): WalletState {
  if (txid === undefined) return state;
  return { ...state, outgoing: state.outgoing.filter((each) => each.txid !== txid) };
}

function attemptsNamed(state: WalletState, typed: string): Attempt[] {
  const all = attemptsOf(state);
  const namesOf = ({ txid, sent }: Attempt): string[] => [txid, sent.signedTxid ?? txid];
  const txid = completeTxid(typed, all.flatMap(namesOf), 'sent payment');
  return all.filter((each) => namesOf(each).includes(txid)).flatMap((each) => attemptsLike(state, each));
}

export function planRetryOf(state: WalletState, typedTxid: string, asked: PlanTerms): TransferPlan {
  const attempts = attemptsNamed(state, typedTxid);
  const { txid, status, sent, inputs } = leadingAttempt(attempts);
  if (status.is === 'confirmed') {
    throw new CoinCyncError(
      `That payment has been made: ${txid} is in block ${formatCount(status.height)}. Nothing was sent.`,
    );
  }
  const freed = withoutAttempt(state, txid);
  const source = sourceOfRetry(state, inputs, sent.confinement);
  const coins = selectableCoins(freed).filter(source.has);
  const same = coins.filter((coin) => inputs.includes(coin.publicKey));
  const terms = { ...asked, form: formFor(same, state, asked) };
  const payments = checkRecipients(sent.recipients, terms.network).map((payment, i) => ({
    ...payment,
    feeShare: sent.recipients[i].feeShare,
  }));
  const cost = costOf(payments, terms);
  const open = openAttempts(state);
  const own = open.filter((each) => attempts.includes(each));
  const exclusions = new Exclusions(state, terms.form);
  const guard = exclusions.guardAgainst(own, same, sent.isSweep ? [] : coins);
  const maxInputs = maxInputsOf(payments, terms);
  const choice = { sorted: largestFirst(coins), cost, required: guard.inputs, maxInputs };
  const chosen = sent.isSweep ? undefined : selectToFit(choice, state, terms.form);
  const plan = chosen ? planOf(chosen, payments, terms) : sent.isSweep && sweepOf(same, payments[0], terms);
  if (!plan && sent.isSweep)
    throw new CoinCyncError("That sweep's coins are gone, or do not cover the fee. Sweep afresh.");
  if (!plan && selectCoins(coins, cost, guard.inputs, maxInputs)) throw tooWidelySpread();
  if (!plan) throw explainShortfall(freed, sumAsked(payments), cost, terms.form, source);
  checkFeeShares([plan]);
  if (!fitTogether(plan.inputs, state, terms.form)) throw tooWidelySpread();

  // Only this payment's own attempts, and later payments that may have been meant as such, can be repeated.
  const later = new Set(state.outgoing.slice(state.outgoing.indexOf(attempts[0])));
  const guarded = { ...plan, pins: guard.pins, partOf: sent.partOf, confinement: sent.confinement };
  const rival = own.find((each) => !exclusions.excludes(guarded, each));
  const others = attemptsOf(state).filter(
    (each) =>
      later.has(each) &&
      !attempts.some((attempt) => attempt.sent.order === each.sent.order) &&
      (each.status.is === 'confirmed' || open.includes(each)),
  );
  const [{ repeats }] = withRepeats([guarded], others, exclusions, terms.network);
  return { ...guarded, retries: txid, repeats: rival?.txid ?? repeats };
}
