// What a view key can tell from a transfer's inputs: docs/protocol.md, section 10.
import type { ScanTransaction } from '../../api/scan-batch.js';
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { keyPrefixOf } from '../state/fields.js';

/** One of our coins that an input shows. */
export interface ShownCoin<Found> {
  coin: Found;
  /** The input's. */
  keyImage: Point;
  /** Without a mark, the input may spend the coin or only hide behind it. */
  isMarked: boolean;
  /** Whatever the input spends is a coin of ours, and it marks none. */
  isInUnmarkedSpend?: boolean;
}

/** `find` gives our coin with a public key, in hex. A transfer of another method shows nothing. */
export type MarkReader = <Found>(
  tx: ScanTransaction,
  find: (publicKey: string) => Found | undefined,
  viewSecret: Scalar,
) => ShownCoin<Found>[];

/** A `MarkReader`'s `find`, over values by public key. */
export function finderOf<Found>(byKey: ReadonlyMap<string, Found>): (key: string) => Found | undefined {
  const byPrefix = new Map([...byKey].map(([key, found]) => [keyPrefixOf(key), found]));
  return (key) => byKey.get(key) ?? byPrefix.get(key);
}
