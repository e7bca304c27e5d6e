import { randomFillSync } from 'node:crypto';

/** A source of uniform random bytes. The product passes `secureRandom`; tests pass a seeded one. */
export type Random = (length: number) => Uint8Array;

export const secureRandom: Random = (length) => randomFillSync(new Uint8Array(length));

const TWO_TO_48 = 2 ** 48;

function random48Bits(random: Random): number {
  return random(6).reduce((value, byte) => value * 256 + byte, 0);
}

/** Uniform in the open interval (0, 1), so that its logarithm is finite. */
export function randomFraction(random: Random): number {
  return (random48Bits(random) + 0.5) / TWO_TO_48;
}

/** A uniform integer from 0 to `bound` − 1. */
export function randomBelow(random: Random, bound: number): number {
  if (!Number.isInteger(bound) || bound < 1 || bound > TWO_TO_48) throw new RangeError('the bound must be 1 to 2^48');
  const unbiasedLimit = TWO_TO_48 - (TWO_TO_48 % bound);
  for (;;) {
    const draw = random48Bits(random);
    if (draw < unbiasedLimit) return draw % bound;
  }
}

export function shuffled<T>(random: Random, items: Iterable<T>): T[] {
  const order = [...items];
  for (let last = order.length - 1; last > 0; last--) {
    const pick = randomBelow(random, last + 1);
    [order[last], order[pick]] = [order[pick], order[last]];
  }
  return order;
}
