import { hashToScalar } from '../crypto/hash.js';
import { multiply, multiplyBase, type Point, sumPoints } from '../crypto/point.js';
import { type Scalar, ZERO_SCALAR } from '../crypto/scalar.js';
import { u32Bytes } from '../support/bytes.js';
import type { Address } from './address.js';
import { type Network, networkTag } from './network.js';

/** Enough to see one epoch's payments, and not to spend them. */
export interface ViewKeys {
  /** a */
  viewSecret: Scalar;
  /** b·G */
  spendKey: Point;
}

export interface EpochKeys extends ViewKeys {
  /** b */
  spendSecret: Scalar;
}

/** `seed` is the 64-byte BIP39 seed. */
export function deriveEpochKeys(seed: Uint8Array, network: Network, epoch: number): EpochKeys {
  const parts = [seed, networkTag(network), u32Bytes(epoch)];
  const spendSecret = hashToScalar('spend-key', ...parts);
  return { spendSecret, viewSecret: hashToScalar('view-key', ...parts), spendKey: multiplyBase(spendSecret) };
}

/** m: what subaddress `index` adds to the spend secret. */
export function subaddressOffset(viewSecret: Scalar, index: number): Scalar {
  return index === 0 ? ZERO_SCALAR : hashToScalar('subaddress', viewSecret, u32Bytes(index));
}

/** D = (b + m)·G */
export function subaddressSpendKey({ viewSecret, spendKey }: ViewKeys, index: number): Point {
  return sumPoints([spendKey, multiplyBase(subaddressOffset(viewSecret, index))]);
}

/** Index 0 is the primary address. */
export function deriveAddress(keys: ViewKeys, index: number): Address {
  const spendKey = subaddressSpendKey(keys, index);
  const viewKey = index === 0 ? multiplyBase(keys.viewSecret) : multiply(keys.viewSecret, spendKey);
  return { isSubaddress: index !== 0, spendKey, viewKey };
}
