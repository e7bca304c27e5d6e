// What a view key can tell of spends, and how far to trust it: docs/protocol.md, section 10. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import type { Scalar } from '../../crypto/scalar.js';
import { toHex } from '../../support/bytes.js';
import { sumOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import type { Tables } from '../state/tables.js';
import { ownOutputsIn } from '../spend-methods.js';

/** The coins that a transfer marks as spent. Each of ours that its inputs show, marked or not, is stamped with that. */
export function noteMarks(tx: ScanTransaction, height: number, coins: Tables['coins'], viewSecret: Scalar): Coin[] {
  const marked = new Set<Coin>();
  for (const { coin, keyImage, isMarked } of ownOutputsIn(tx, (key) => coins.find('publicKey', key), viewSecret)) {
    if (coin.firstRingHeight === undefined) coins.update(coin, { firstRingHeight: height });
    if (!isMarked) continue;
    coins.update(coin, { marks: [...(coin.marks ?? []), { txid: toHex(tx.txid), height, keyImage: toHex(keyImage) }] });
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
  /** A coin is spent once, so all but one of its marks are false. */
  markedTwice: Coin[];
}

/** Both are empty in a wallet with spend keys, which trusts key images alone. */
export function markDoubts(state: WalletState): MarkDoubts {
  return {
    maybeSpent: sumOf(unspentCoins(state).filter((coin) => coin.firstRingHeight !== undefined)),
    markedTwice: state.coins.filter(({ marks = [] }) => marks.length > 1),
  };
}
