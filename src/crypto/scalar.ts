import { bigintToLittleEndian } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import { ELEMENT_BYTES, isElementSized, pack } from './packed.js';

/** An integer mod ℓ, as 32 little-endian bytes. */
export type Scalar = Uint8Array;

export const GROUP_ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;
const ORDER_BYTES = bigintToLittleEndian(GROUP_ORDER, ELEMENT_BYTES);

/** Reduces mod ℓ. A bigint is not constant time, so keys and blindings never pass through one. */
export function scalarFromBigint(value: bigint): Scalar {
  const rest = value % GROUP_ORDER;
  const reduced = rest < 0n ? rest + GROUP_ORDER : rest;
  const scalar = new Uint8Array(ELEMENT_BYTES);
  const view = new DataView(scalar.buffer);
  for (let word = 0; word < 4; word++) view.setBigUint64(8 * word, reduced >> BigInt(64 * word), true);
  return scalar;
}

export const ZERO_SCALAR: Scalar = scalarFromBigint(0n);
export const ONE_SCALAR: Scalar = scalarFromBigint(1n);

export function randomScalar(random: Random): Scalar {
  return group.reduceWide(random(64));
}

export function addScalars(...scalars: readonly Scalar[]): Scalar {
  return group.sum(pack(scalars));
}

export function subtractScalars(left: Scalar, right: Scalar): Scalar {
  return group.subtract(pack([left]), pack([right]));
}

export function multiplyScalars(left: Scalar, right: Scalar): Scalar {
  return group.multiply(pack([left]), pack([right]));
}

/** Whether the bytes are 32 and below ℓ: subtracting ℓ then borrows. No branch depends on them. */
export function isCanonicalScalar(bytes: Uint8Array): boolean {
  if (!isElementSized(bytes)) return false;
  let borrow = 0;
  for (let i = 0; i < ELEMENT_BYTES; i++) borrow = (bytes[i] - ORDER_BYTES[i] - borrow) >>> 31;
  return borrow === 1;
}
