// Payments to us that have left the chain. A rescan takes them off too, so they count as reversed only once a scan
// has reached the tip without meeting them again.
import type { Coin, Departed, Outgoing, WalletState } from '../state/state.js';
import { groupCoins, lastLockOf, sumOf } from '../state/balance.js';

export interface Reversal extends Departed {
  txid: string;
}

/** The payments to us among the `coins` of one transaction. Change is none. */
function incomeOf(coins: readonly Coin[], spent: readonly Coin[], own?: Outgoing): Departed['payments'] {
  if (!own) {
    return coins.map(({ outputIndex, amount, memo, lockHeight, epoch, subaddress }) => ({
      outputIndex,
      amount,
      memo,
      lockHeight,
      place: { epoch, index: subaddress },
    }));
  }
  // History shows such a gain as received, when the transfer was found by scanning.
  const gain = own.sent ? 0n : sumOf(coins) + own.fee - sumOf(spent);
  return gain > 0n ? [{ amount: gain, memo: '', lockHeight: lastLockOf(coins) }] : [];
}

/** Before the blocks above `tip` are taken back. */
export function noteDepartures(state: WalletState, tip: number): void {
  const leaving = groupCoins(state.coins, (coin) => (coin.height > tip ? coin.txid : undefined));
  const { tables } = state;
  for (const [txid, coins] of leaving) {
    const payments = incomeOf(coins, tables.coins.all('spentBy', txid), tables.outgoing.find('txid', txid));
    const [{ kind, height, time }] = coins;
    if (payments.length > 0) (state.departed ??= {})[txid] = { kind, height, time, payments };
  }
}

/** For a scan that has reached the tip. Answers whether the state has changed. */
export function settleDepartures({ departed = {} }: WalletState): boolean {
  const unsettled = Object.values(departed).filter(({ isReversed }) => !isReversed);
  for (const each of unsettled) each.isReversed = true;
  return unsettled.length > 0;
}

export function reversalsOf({ departed = {} }: WalletState): Reversal[] {
  return Object.entries(departed).flatMap(([txid, each]) => (each.isReversed ? { ...each, txid } : []));
}

export interface ReversalNews {
  /** Payments to us that a reorganisation has taken off the chain. */
  reversed: Reversal[];
  /** Those that were reversed, and are in a block again. */
  returned: Reversal[];
}

export function compareReversals(before: readonly Reversal[], after: readonly Reversal[]): ReversalNews {
  const without = (these: readonly Reversal[], those: readonly Reversal[]): Reversal[] => {
    const txids = new Set(those.map(({ txid }) => txid));
    return these.filter(({ txid }) => !txids.has(txid));
  };
  return { reversed: without(after, before), returned: without(before, after) };
}
