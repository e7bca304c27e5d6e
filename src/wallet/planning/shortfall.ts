// Why a payment cannot be made now, and when it can.
import { formatCync } from '../../protocol/amount.js';
import { BLOCK_SECONDS, MAX_INPUTS, MAX_OUTPUTS, UNLOCK_BLOCKS } from '../../protocol/constants.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount, formatDuration, plural } from '../../support/text.js';
import { selectableCoins, shortName, splitFrozen } from '../records/outputs.js';
import { methodOf } from '../spend-methods.js';
import type { Confinement } from '../state/spending.js';
import { balanceOf, pendingPayments, sumOf, unlockHeightOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import { type Cost, selectCoins } from './coin-selection.js';

export type Shortfall =
  'too-little' | 'too-many-coins' | 'too-few-coins' | 'frozen' | 'not-unlocked' | 'chain-too-young';

/** The coins that a payment may draw on. */
export interface CoinSource {
  /** Such as "the wallet" or "subaddress 3". */
  holder: string;
  has: (coin: Coin) => boolean;
  /** Whether the change of pending payments will be among them. */
  getsChange: boolean;
  confinement?: Confinement | undefined;
}

export const WHOLE_WALLET: CoinSource = { holder: 'the wallet', has: () => true, getsChange: true };

export class ShortfallError extends CoinCyncError {
  override name = 'ShortfallError';

  constructor(
    readonly shortfall: Shortfall,
    message: string,
    /** The first block that could hold the payment, if waiting helps. */
    readonly readyHeight?: number,
  ) {
    super(message);
  }
}

/** Such as "block 120, after 9 more blocks (about 18 min)", for something that block may be the first to hold. */
export function describeWait(readyHeight: number, tipHeight: number): string {
  const blocks = readyHeight - 1 - tipHeight;
  const duration = formatDuration(blocks * BLOCK_SECONDS);
  return `block ${formatCount(readyHeight)}, after ${plural(blocks, 'more block')} (about ${duration})`;
}

export function checkChainIsOldEnough(form: SpendForm, tipHeight: number): void {
  const { height: readyHeight, need } = methodOf(form).earliestSpend(form);
  if (tipHeight + 1 >= readyHeight) return;
  throw new ShortfallError(
    'chain-too-young',
    `The chain is too young for a payment: ${need}. The first payment fits in ${describeWait(readyHeight, tipHeight)}.`,
    readyHeight,
  );
}

/** Coins and pending change, each with the first block that could spend it. */
function futureFunds(
  state: WalletState,
  coins: readonly Coin[],
  { getsChange }: CoinSource,
): { amount: bigint; from: number }[] {
  const changeFrom = state.height + 1 + UNLOCK_BLOCKS.transfer;
  return [
    ...coins.map((coin) => ({ amount: coin.amount, from: unlockHeightOf(coin) })),
    ...(getsChange ? pendingPayments(state) : []).map(({ sent }) => ({
      amount: sent?.returning ?? 0n,
      from: changeFrom,
    })),
  ];
}

const NAMED_COINS = 5;

export function describeFrozen(frozen: readonly Coin[]): string {
  const names = frozen.slice(0, NAMED_COINS).map(({ publicKey }) => shortName(publicKey));
  if (frozen.length > NAMED_COINS) names.push('…');
  return (
    `${formatCync(sumOf(frozen))} is frozen, in ${plural(frozen.length, 'coin')} (${names.join(', ')}): ` +
    'see "coincync wallet outputs --thaw".'
  );
}

export function tooFewCoins(state: WalletState, recipients: number, { has }: CoinSource): ShortfallError {
  const coins = selectableCoins(state).filter(has);
  const { frozen } = splitFrozen(state, unspentCoins(state).filter(has));
  return new ShortfallError(
    'too-few-coins',
    `The money suffices, but its ${plural(coins.length, 'coin')} cannot pay ${plural(recipients, 'recipient')} at once: ` +
      `a transaction pays at most ${MAX_OUTPUTS - 1}, each needs coins of its own, and change waits ` +
      `${UNLOCK_BLOCKS.transfer} blocks. Nothing was sent. Send the list in parts, or first split a coin with ` +
      `"coincync wallet split".${frozen.length > 0 ? ` ${describeFrozen(frozen)}` : ''}`,
  );
}

export const tooWidelySpread = (): ShortfallError =>
  new ShortfallError(
    'too-many-coins',
    'The payment needs coins that lie too far apart in the chain for one transaction, and cannot be divided. ' +
      'Merge them first with "coincync wallet sweep --self", and try again once that has unlocked.',
  );

/** For a cost that the selectable coins do not cover. */
export function explainShortfall(
  state: WalletState,
  amount: bigint,
  cost: Cost,
  form: SpendForm,
  source: CoinSource = WHOLE_WALLET,
): ShortfallError {
  const { holder, has } = source;
  const { free, frozen } = splitFrozen(state, unspentCoins(state).filter(has));
  const funds = futureFunds(state, free, source);
  const total = source.confinement ? sumOf(funds) + sumOf(frozen) : balanceOf(state).total;
  const unlocked = sumOf(selectableCoins(state).filter(has));
  const ofFrozen = frozen.length > 0 ? ` ${describeFrozen(frozen)}` : '';
  if (!selectCoins(funds, cost, [], Infinity)) {
    if (selectCoins([...funds, ...frozen], cost, [], Infinity)) {
      return new ShortfallError('frozen', `The payment needs coins that are frozen.${ofFrozen}`);
    }
    const inputs = Math.max(1, funds.filter((coin) => coin.amount > cost.perInput).length);
    const fee = cost.base - amount + BigInt(total < amount ? 1 : inputs) * cost.perInput;
    const andFee = fee > 0n ? ` and a fee of at least ${formatCync(fee)}` : '';
    return new ShortfallError(
      'too-little',
      `Not enough money: the payment needs ${formatCync(amount)}${andFee}, ` +
        `and ${holder} holds ${formatCync(total)}.${ofFrozen}`,
    );
  }
  if (!selectCoins(funds, cost)) {
    return new ShortfallError(
      'too-many-coins',
      `The payment needs more than ${MAX_INPUTS} coins, the most that one transaction can spend. ` +
        `Merge them first with "coincync wallet sweep --self", or send it in parts.${ofFrozen}`,
    );
  }

  const heights = [...new Set(funds.map(({ from }) => from))].sort((left, right) => left - right);
  let [low, high] = [0, heights.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    const usable = funds.filter(({ from }) => from <= heights[middle]);
    if (selectCoins(usable, cost)) high = middle;
    else low = middle + 1;
  }
  const readyHeight = Math.max(heights[low], methodOf(form).earliestSpend(form).height);
  return new ShortfallError(
    'not-unlocked',
    `The money is not yet unlocked: of ${holder}'s ${formatCync(total)}, ${formatCync(unlocked)} can be spent now. ` +
      `This payment can go in ${describeWait(readyHeight, state.height)}.${ofFrozen}`,
    readyHeight,
  );
}
