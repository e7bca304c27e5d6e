// Which coins can go in one transaction, given how much of the chain its covers may touch. No I/O.
import { MAX_TRANSFER_CHUNKS } from '../../protocol/spark/set.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import { methodOf } from '../spend-methods.js';
import type { Coin, WalletState } from '../state/state.js';
import { type Cost, selectFromSorted } from './coin-selection.js';

/** The chunks that one transaction touches, while its coins are gathered. */
export class Spread {
  private readonly chunks = new Set<number>();

  constructor(
    private readonly state: WalletState,
    private readonly form: SpendForm,
  ) {}

  /** False, with nothing changed, if the coin's cover would pass the limit. */
  admit(coin: Coin): boolean {
    const added = methodOf(this.form)
      .outlook.chunksOf(coin, this.state)
      .filter((chunk) => !this.chunks.has(chunk));
    if (this.chunks.size + added.length > MAX_TRANSFER_CHUNKS) return false;
    for (const chunk of added) this.chunks.add(chunk);
    return true;
  }
}

/** Each coin that fits beside those before it. */
export function coinsThatFit(coins: readonly Coin[], state: WalletState, form: SpendForm): Coin[] {
  const spread = new Spread(state, form);
  return coins.filter((coin) => spread.admit(coin));
}

export const fitTogether = (coins: readonly Coin[], state: WalletState, form: SpendForm): boolean =>
  coinsThatFit(coins, state, form).length === coins.length;

export interface Choice {
  /** Largest first. */
  sorted: readonly Coin[];
  cost: Cost;
  required: readonly Coin[];
  maxInputs: number;
}

/** `selectFromSorted` for one transaction. If its choice is spread too wide, the largest coins decide the chunks. */
export function selectToFit(choice: Choice, state: WalletState, form: SpendForm): Coin[] | undefined {
  const { sorted, cost, required, maxInputs } = choice;
  const fewest = selectFromSorted(sorted, cost, required, maxInputs);
  if (!fewest || fitTogether(fewest, state, form)) return fewest;
  const spread = new Spread(state, form);
  if (!required.every((coin) => spread.admit(coin))) return undefined;
  const near = sorted.filter((coin) => spread.admit(coin));
  return selectFromSorted(near, cost, required, maxInputs);
}
