// How long people keep a coin. An age counts blocks since the coin could first be spent.
import { BLOCK_SECONDS } from '../src/protocol/constants.js';
import { drawAge } from '../src/protocol/rings/decoys.js';
import { type Random, randomBelow } from '../src/support/random.js';

export interface Habit {
  name: string;
  draw: (random: Random) => number;
  /** What the observer knows: the chance of an age below this one. No age may be likelier than a lesser one. */
  chanceBelow: (age: number) => number;
}

// The observer has these from docs/protocol.md, section 10, and not from the code that draws.
const [SHAPE, RATE, UNLOCK_SECONDS, RECENT_SECONDS] = [19.28, 1.61, 1200, 1800];
/** ln Γ(SHAPE), by Stirling's series. */
const LOG_GAMMA = (SHAPE - 0.5) * Math.log(SHAPE) - SHAPE + Math.log(2 * Math.PI) / 2 + 1 / (12 * SHAPE);

/** The chance that e^γ is below `seconds`, by the power series of the incomplete gamma function. */
function logGammaBelow(seconds: number): number {
  const x = RATE * Math.log(seconds);
  let sum = 0;
  for (let n = 1, term = 1 / SHAPE; term > sum * Number.EPSILON; term *= x / (SHAPE + n++)) sum += term;
  return sum * Math.exp(SHAPE * Math.log(x) - x - LOG_GAMMA);
}

const RECENT_SHARE = logGammaBelow(UNLOCK_SECONDS);

export const AS_DECOYS: Habit = {
  name: 'as decoys are drawn',
  draw: (random) => Math.floor(drawAge(random) / BLOCK_SECONDS),
  chanceBelow(age) {
    const seconds = age * BLOCK_SECONDS;
    const recent = RECENT_SHARE * Math.min(1, seconds / RECENT_SECONDS);
    return recent + logGammaBelow(seconds + UNLOCK_SECONDS) - RECENT_SHARE;
  },
};

const within = (name: string, blocks: number): Habit => ({
  name,
  draw: (random) => randomBelow(random, blocks),
  chanceBelow: (age) => Math.min(1, age / blocks),
});

export const WITHIN_AN_HOUR = within('within an hour', 3600 / BLOCK_SECONDS);
export const AT_ONCE = within('at once', 1);

export const chanceOf = ({ chanceBelow }: Habit, age: number): number => chanceBelow(age + 1) - chanceBelow(age);
