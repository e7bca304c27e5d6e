// A payment, checked and priced before anything is asked of a node or signed. No I/O, and no secret key.
import { type Address, decodeAddress, encodeAddress } from '../protocol/address.js';
import { FEE_PRIORITIES, type FeePriority, MAX_OUTPUTS, MIN_FEE_PER_BYTE, U64_MAX } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { padMemo, type Payment } from '../protocol/output.js';
import { UsageError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import { spendableCoins, sumOf } from './balance.js';
import { type Cost, selectCoins } from './coin-selection.js';
import { chainTooYoung, explainShortfall, firstRingHeight } from './shortfall.js';
import type { Coin, Outgoing, WalletState } from './state.js';
import { transferSize } from './transfer-builder.js';

/** One output is always the change. */
export const MAX_RECIPIENTS = MAX_OUTPUTS - 1;

export interface Recipient {
  address: string;
  amount: bigint;
  memo?: string | undefined;
  lockHeight?: bigint | undefined;
}

export interface PlanTerms {
  network: Network;
  ringSize: number;
  priority: FeePriority;
  changeAddress: Address;
}

export interface TransferPlan {
  readonly inputs: readonly Coin[];
  readonly payments: readonly Payment[];
  readonly change: Payment;
  readonly fee: bigint;
  readonly size: number;
  readonly priority: FeePriority;
  readonly ringSize: number;
  /** The txid of a payment of the same amounts to the same addresses that could confirm as well as this one. */
  readonly repeats: string | undefined;
}

/** Refuses, with the cause, what no wallet could pay. */
export function checkRecipients(recipients: readonly Recipient[], network: Network): Payment[] {
  if (recipients.length < 1 || recipients.length > MAX_RECIPIENTS) {
    throw new UsageError(`A transaction pays 1 to ${MAX_RECIPIENTS} recipients, not ${recipients.length}.`);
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

/** Unconfirmed payments like this one. A failed one counts until the chain spends one of its coins: others may hold it. */
function earlierAttempts(state: WalletState, payments: readonly Payment[], network: Network): Outgoing[] {
  const nameOf = (parts: readonly { address: string; amount: bigint }[]): string =>
    parts
      .map(({ address, amount }) => `${address} ${amount}`)
      .sort()
      .join();
  const name = nameOf(payments.map(({ address, amount }) => ({ address: encodeAddress(address, network), amount })));
  const spent = new Set(state.coins.filter((coin) => coin.spentBy).map((coin) => coin.publicKey));
  return state.outgoing.filter(
    ({ sent, status, inputs }) =>
      status.is !== 'confirmed' &&
      sent &&
      nameOf(sent.recipients) === name &&
      !inputs.some((input) => spent.has(input)),
  );
}

const coinSharedWith = ({ inputs }: Outgoing, coins: readonly Coin[]): Coin | undefined =>
  coins.find((coin) => inputs.includes(coin.publicKey));

/** A node that refused a payment may still relay it. If the retry shares a coin with it, only one can confirm. */
function coinsToShare(attempts: readonly Outgoing[], spendable: readonly Coin[]): Coin[] {
  return [...new Set(attempts.flatMap((attempt) => coinSharedWith(attempt, spendable) ?? []))];
}

export function planTransfer(state: WalletState, recipients: readonly Recipient[], terms: PlanTerms): TransferPlan {
  const { network, ringSize, priority, changeAddress } = terms;
  if (!FEE_PRIORITIES.includes(priority)) throw new UsageError(`A priority is one of ${FEE_PRIORITIES.join(', ')}.`);
  const payments = checkRecipients(recipients, network);
  for (const { lockHeight } of payments) {
    if (lockHeight === undefined || lockHeight > state.height + 1) continue;
    throw new UsageError(
      `A lock until block ${formatCount(lockHeight)} would lock nothing: the chain is at ${formatCount(state.height)}. ` +
        'Give the number of a later block, not a count of blocks.',
    );
  }

  const sizeWith = (inputs: number): number => transferSize(inputs, ringSize, [...payments, {}]);
  const feeWith = (inputs: number): bigint => BigInt(sizeWith(inputs) * priority) * MIN_FEE_PER_BYTE;
  const amount = sumOf(payments);
  const cost: Cost = { base: amount + feeWith(0), perInput: feeWith(1) - feeWith(0) };

  const spendable = spendableCoins(state);
  const attempts = earlierAttempts(state, payments, network);
  const inputs = selectCoins(spendable, cost, coinsToShare(attempts, spendable));
  if (!inputs) throw explainShortfall(state, amount, cost, ringSize);
  if (state.height + 1 < firstRingHeight(ringSize)) throw chainTooYoung(ringSize, state.height);

  const fee = feeWith(inputs.length);
  return {
    inputs,
    payments,
    change: { address: changeAddress, amount: sumOf(inputs) - amount - fee },
    fee,
    size: sizeWith(inputs.length),
    priority,
    ringSize,
    repeats: attempts.find((attempt) => !coinSharedWith(attempt, inputs))?.txid,
  };
}
