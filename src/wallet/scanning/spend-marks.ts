// What a view key can tell of spends, and how far to trust it: docs/protocol.md, section 10. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import { hasSpendMark } from '../../crypto/clsag.js';
import type { Scalar } from '../../crypto/scalar.js';
import { toHex } from '../../support/bytes.js';
import { sumOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';

/** The coins that a transfer marks as spent. Each of ours in its rings, marked or not, is stamped with what was seen. */
export function noteMarks(
  { txid, keyImages, rings }: ScanTransaction,
  height: number,
  coinsByPublicKey: ReadonlyMap<string, Coin>,
  viewSecret: Scalar,
): Coin[] {
  const marked = new Set<Coin>();
  rings?.inputs.forEach(({ publicKeys, responses }, input) => {
    publicKeys.forEach((publicKey, position) => {
      const coin = coinsByPublicKey.get(toHex(publicKey));
      if (!coin) return;
      coin.firstRingHeight ??= height;
      if (!hasSpendMark(viewSecret, keyImages[input], rings.signingHash, responses, position)) return;
      (coin.marks ??= []).push({ txid: toHex(txid), height, keyImage: toHex(keyImages[input]) });
      marked.add(coin);
    });
  });
  return [...marked];
}

export function takeBackMarks(coin: Coin, tipHeight: number): void {
  if (coin.firstRingHeight === undefined) return;
  if (coin.firstRingHeight > tipHeight) coin.firstRingHeight = undefined;
  const kept = coin.marks?.filter(({ height }) => height <= tipHeight);
  coin.marks = kept?.length ? kept : undefined;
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
