// A payment, checked and priced before anything is asked of a node or signed. No I/O, and no secret key.
import { type Address, decodeAddress } from '../../protocol/address.js';
import {
  type FeePriority,
  MAX_INPUTS,
  MAX_OUTPUTS,
  MAX_TRANSACTION_BYTES,
  MIN_FEE_PER_BYTE,
  U64_MAX,
} from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { padMemo, type Payment } from '../../protocol/output.js';
import { type SpendForm, transferSize } from '../../protocol/transfer-size.js';
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { CoverWarning } from '../spending/method.js';
import type { Pin } from '../spending/pins.js';
import { sumOf } from '../state/balance.js';
import type { Confinement } from '../state/spending.js';
import type { Coin } from '../state/state.js';
import type { Cost } from './coin-selection.js';
import { bearsFee, type PlannedPayment, shareFee, sumAsked } from './fee-shares.js';
import type { LockTerms } from './locks.js';
import type { TiedUp } from './tied-up.js';

/** One output is always the change. */
export const MAX_RECIPIENTS = MAX_OUTPUTS - 1;
/** In all the transactions of one request. */
export const MAX_BATCH_RECIPIENTS = 1000;

export interface Recipient {
  address: string;
  amount: bigint;
  memo?: string | undefined;
  lockHeight?: bigint | undefined;
}

export interface PlanTerms extends LockTerms {
  network: Network;
  form: SpendForm;
  /** Those that the next block still takes, for coins that have had a cover in one of them. */
  olderForms?: readonly SpendForm[] | undefined;
  priority: FeePriority;
  changeAddress: Address;
}

/** What a node expects of the priority that was chosen. */
export interface Forecast {
  /** Null if it is more than `horizon`. */
  blocks: number | null;
  horizon: number;
}

export interface TransferPlan {
  readonly inputs: readonly Coin[];
  readonly payments: readonly PlannedPayment[];
  readonly change: Payment;
  readonly fee: bigint;
  readonly size: number;
  readonly priority: FeePriority;
  readonly form: SpendForm;
  /** The txid of an earlier payment of one of these amounts to its address, beside which this would be a second. */
  readonly repeats?: string | undefined;
  /** The txid of the attempt that this one retries. */
  readonly retries?: string | undefined;
  /** What its covers must hold, so that no chain has both it and an earlier attempt. */
  readonly pins?: readonly Pin[] | undefined;
  /** Coins that were not considered, since another copy of the wallet is spending them. */
  readonly passedOver?: readonly Coin[] | undefined;
  readonly isSweep?: boolean | undefined;
  /** The whole amount, if its one payment is part of one whose coins did not fit in a transaction. */
  readonly partOf?: bigint | undefined;
  /** Set if its owner chose the coins or subaddresses, which then binds a retry too. */
  readonly confinement?: Confinement | undefined;
  /** How many different outputs the least hidden of its coins hides among. */
  readonly hidesAmong?: number | undefined;
  /** When the node expects it to confirm. Unset if the node does not say. */
  readonly forecast?: Forecast | undefined;
  /** Set if the change of the plans that were made with it holds much of what can be spent. */
  readonly tiedUp?: TiedUp | undefined;
  /** Why the plans that were made with it hide less than that suggests. */
  readonly warnings?: readonly CoverWarning[] | undefined;
}

/** Refuses, with the cause, what no wallet could pay. */
export function checkRecipients(recipients: readonly Recipient[], network: Network): Payment[] {
  if (recipients.length < 1 || recipients.length > MAX_BATCH_RECIPIENTS) {
    throw new UsageError(
      `One send pays 1 to ${formatCount(MAX_BATCH_RECIPIENTS)} recipients, not ${formatCount(recipients.length)}.`,
    );
  }
  return recipients.map(({ address, amount, memo, lockHeight }) => {
    if (amount < 1n || amount > U64_MAX) throw new UsageError('An amount is 1 to 2^64 − 1 atomic units.');
    if (lockHeight !== undefined && (lockHeight < 0n || lockHeight > U64_MAX)) {
      throw new UsageError('A lock height is a block number below 2^64.');
    }
    if (memo) padMemo(memo);
    // An empty memo says nothing, and its 256 bytes would still mark the transaction.
    return { address: decodeAddress(address, network), amount, memo: memo || undefined, lockHeight };
  });
}

const sizeOf = (inputs: number, payments: readonly Payment[], { form }: PlanTerms): number =>
  transferSize(form, inputs, [...payments, {}]);

export const feeOf = (inputs: number, payments: readonly Payment[], terms: PlanTerms): bigint =>
  BigInt(sizeOf(inputs, payments, terms) * terms.priority) * MIN_FEE_PER_BYTE;

/** What the coins must hold. */
export function costOf(payments: readonly PlannedPayment[], terms: PlanTerms): Cost {
  if (payments.some(bearsFee)) return { base: sumAsked(payments), perInput: 0n };
  const fixedFee = feeOf(0, payments, terms);
  return { base: sumOf(payments) + fixedFee, perInput: feeOf(1, payments, terms) - fixedFee };
}

export function maxInputsOf(payments: readonly Payment[], terms: PlanTerms): number {
  const fixed = sizeOf(0, payments, terms);
  return Math.min(MAX_INPUTS, Math.floor((MAX_TRANSACTION_BYTES - fixed) / (sizeOf(1, payments, terms) - fixed)));
}

/** What this many coins must hold. */
export function totalCostOf(inputs: number, payments: readonly PlannedPayment[], terms: PlanTerms): bigint {
  const { base, perInput } = costOf(payments, terms);
  return base + BigInt(inputs) * perInput;
}

/** The caller owes inputs that cover the cost, and a call of `checkFeeShares` if a recipient bears the fee. */
export function planOf(inputs: readonly Coin[], asked: readonly PlannedPayment[], terms: PlanTerms): TransferPlan {
  const fee = feeOf(inputs.length, asked, terms);
  const payments = shareFee(asked, fee);
  return {
    inputs,
    payments,
    change: { address: terms.changeAddress, amount: sumOf(inputs) - sumOf(payments) - fee },
    fee,
    size: sizeOf(inputs.length, payments, terms),
    priority: terms.priority,
    form: terms.form,
  };
}

/** Undefined if the coins do not cover their own fee. */
export function sweepOf(inputs: readonly Coin[], target: Payment, terms: PlanTerms): TransferPlan | undefined {
  const amount = sumOf(inputs) - feeOf(inputs.length, [target], terms);
  return amount > 0n ? { ...planOf(inputs, [{ ...target, amount }], terms), isSweep: true } : undefined;
}
