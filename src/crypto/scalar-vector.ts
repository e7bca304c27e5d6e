/** Arithmetic on packed scalars, entry by entry. One scalar stands for every entry. */
import { concatBytes } from '../support/bytes.js';
import { group } from './backend.js';
import type { Scalars } from './group.js';
import { GROUP_ORDER, scalarFromBigint, ZERO_SCALAR, type Scalar } from './scalar.js';

export function plus(...terms: readonly Scalars[]): Scalars {
  return terms.reduce((sum, term) => group.add(sum, term));
}

export function minus(left: Scalars, right: Scalars): Scalars {
  return group.subtract(left, right);
}

export function negated(scalars: Scalars): Scalars {
  return group.subtract(ZERO_SCALAR, scalars);
}

export function times(...factors: readonly Scalars[]): Scalars {
  return factors.reduce((product, factor) => group.multiply(product, factor));
}

const ONE_HALF = scalarFromBigint((GROUP_ORDER + 1n) / 2n);

export function halved(scalars: Scalars): Scalars {
  return group.multiply(scalars, ONE_HALF);
}

/** x, x², x⁴, …: `count` of them. */
export function repeatedSquares(x: Scalars, count: number): Scalars[] {
  const squares = [x];
  while (squares.length < count) squares.push(times(squares[squares.length - 1], squares[squares.length - 1]));
  return squares.slice(0, count);
}

/** first, first·ratio, first·ratio², …: `length` of them, a power of two. */
export function geometricSeries(first: Scalar, ratio: Scalar, length: number): Scalars {
  return group.sumSubsetProducts(first, concatBytes(repeatedSquares(ratio, 31 - Math.clz32(length))));
}
