/** Checking many equations between points with one sum. */
import { isAllZero } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import type { Points, Scalars } from './group.js';
import { ELEMENT_BYTES } from './packed.js';

const WEIGHT_BYTES = 16;

/** 2¹²⁸ plus 128 random bits: never zero, and short, which halves the work on a point that has no other factor. */
export function randomWeights(count: number, random: Random): Scalars {
  const weights = new Uint8Array(count * ELEMENT_BYTES);
  const drawn = random(count * WEIGHT_BYTES);
  for (let i = 0; i < count; i++) {
    weights.set(drawn.subarray(i * WEIGHT_BYTES, (i + 1) * WEIGHT_BYTES), i * ELEMENT_BYTES);
    weights[i * ELEMENT_BYTES + WEIGHT_BYTES] = 1;
  }
  return weights;
}

const isIdentity = (sum: Points): boolean => isAllZero(group.encode(sum));

/** Picks out the equations to refuse. */
export type Search = <T>(equations: readonly T[], sumOf: (some: readonly T[]) => Points) => Iterable<T>;

/**
 * The equations that fail, each found only when it is asked for. `sumOf` adds up weighted equations, and gives the
 * identity if they hold. A failed sum is halved, and the second half's sum is the whole less the first. So of n
 * equations the first false one takes at most 1 + ⌈log₂ n⌉ sums, and all of them at most n.
 */
export function* falseEquations<T>(
  equations: readonly T[],
  sumOf: (some: readonly T[]) => Points,
  knownSum?: Points,
): Generator<T, void> {
  if (equations.length === 0) return;
  const sum = knownSum ?? sumOf(equations);
  if (isIdentity(sum)) return;
  if (equations.length === 1) {
    yield equations[0];
    return;
  }
  const firstHalf = equations.slice(0, equations.length >> 1);
  const firstSum = sumOf(firstHalf);
  yield* falseEquations(firstHalf, sumOf, firstSum);
  yield* falseEquations(equations.slice(firstHalf.length), sumOf, group.addEach(sum, group.negateEach(firstSum)));
}

/** After one sum, none of the equations if they hold together, and otherwise all of them. */
export function suspectEquations<T>(equations: readonly T[], sumOf: (some: readonly T[]) => Points): readonly T[] {
  return equations.length === 0 || isIdentity(sumOf(equations)) ? [] : equations;
}
