import { onTestFailed } from 'vitest';
import { randomBelow } from '../../src/support/random.js';
import { SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

/** Every choice of one test. The seed fixes the choices, though not how the processes interleave. */
export function diceFor(purpose: string) {
  onTestFailed(() => console.error(`To make the same choices again, set COINCYNC_TEST_SEED=${SEED}`));
  const random = seededRandom(`${purpose} ${SEED}`);
  const between = (least: number, most: number) => least + randomBelow(random, most - least + 1);
  return { between, pick: <T>(choices: readonly T[]) => choices[between(0, choices.length - 1)] };
}

export type Dice = ReturnType<typeof diceFor>;

/** A size that the environment may set, for a run between the quick one and the long one. */
export function sizeFrom(variable: string, usual: number) {
  const size = Number(process.env[variable] ?? usual);
  if (!(size > 0)) throw new Error(`${variable} is a number above 0, not "${process.env[variable]}".`);
  return size;
}
