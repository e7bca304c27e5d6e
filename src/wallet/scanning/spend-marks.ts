// What a view key can tell of spends, and how far to trust it: docs/protocol.md, section 10. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import type { Scalar } from '../../crypto/scalar.js';
import { toHex } from '../../support/bytes.js';
import { coinShownBy, sumOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import type { Tables } from '../state/tables.js';
import { ownOutputsIn } from '../spend-methods.js';

/** The coins that a transfer marks as spent. Each of ours that its inputs show, marked or not, is stamped with that. */
export function noteMarks(tx: ScanTransaction, height: number, state: WalletState, viewSecret: Scalar): Coin[] {
  const { coins } = state.tables;
  const marked = new Set<Coin>();
  for (const { coin, keyImage, isMarked } of ownOutputsIn(tx, (key) => coinShownBy(state, key), viewSecret)) {
    if (coin.firstRingHeight === undefined) coins.update(coin, { firstRingHeight: height });
    if (!isMarked) continue;
    coins.update(coin, { marks: [...(coin.marks ?? []), { txid: toHex(tx.txid), height, keyImage: toHex(keyImage) }] });
    marked.add(coin);
  }
  return [...marked];
}

/** Before the blocks above `tip` are taken back. A pruned node could not give their marks again. */
export function keepMarksAbove(state: WalletState, tip: number): void {
  for (const { publicKey: coin, marks = [] } of state.coins) {
    for (const { txid, keyImage } of marks.filter(({ height }) => height > tip)) {
      const kept = ((state.formerMarks ??= {})[txid] ??= []);
      if (!kept.some((each) => each.coin === coin && each.keyImage === keyImage)) kept.push({ coin, keyImage });
    }
  }
}

/** `noteMarks` for a transfer whose rings are cut: the marks that an earlier scan found in it. */
export function noteFormerMarks(tx: ScanTransaction, height: number, state: WalletState): Coin[] {
  if (!state.formerMarks) return [];
  const { coins } = state.tables;
  const txid = toHex(tx.txid);
  const marked = new Set<Coin>();
  for (const { coin: publicKey, keyImage } of state.formerMarks[txid] ?? []) {
    const coin = coins.find('publicKey', publicKey);
    if (!coin || !tx.keyImages.some((each) => toHex(each) === keyImage)) continue;
    const { firstRingHeight = height, marks = [] } = coin;
    coins.update(coin, { firstRingHeight, marks: [...marks, { txid, height, keyImage }] });
    marked.add(coin);
  }
  return [...marked];
}

export function takeBackMarks(coins: Tables['coins'], coin: Coin, tipHeight: number): void {
  const { firstRingHeight = 0, marks = [] } = coin;
  if (firstRingHeight > tipHeight) coins.update(coin, { firstRingHeight: undefined });
  const kept = marks.filter(({ height }) => height <= tipHeight);
  if (kept.length < marks.length) coins.update(coin, { marks: kept.length > 0 ? kept : undefined });
}

export interface MarkDoubts {
  /** The most by which the balance can be too high: unspent coins that have stood in a ring with no mark. */
  maybeSpent: bigint;
  /** Some unspent coins are in the set. A version 2 spend of one without a mark would leave no trace at all. */
  mayMissSpends: boolean;
  /** A coin is spent once, so all but one of its marks are false. */
  markedTwice: Coin[];
}

/** A wallet with spend keys has none, since it trusts key images alone. */
export function markDoubts(state: WalletState): MarkDoubts {
  return {
    maybeSpent: sumOf(unspentCoins(state).filter((coin) => coin.firstRingHeight !== undefined)),
    mayMissSpends: state.keys.type === 'view-key' && unspentCoins(state).some((coin) => coin.setPlace),
    markedTwice: state.coins.filter(({ marks = [] }) => marks.length > 1),
  };
}
