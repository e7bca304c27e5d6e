// The observer behind the figures of docs/threat-model.md is as good as that page says.
import { expect, test } from 'vitest';
import { guessInRings, guessInWindows } from '../../bench/observer-simulation.js';
import { bufferedRandom } from '../../bench/seeded-random.js';
import { AS_DECOYS, AT_ONCE, chanceOf } from '../../bench/spending-habits.js';
import { BLOCKS_PER_YEAR } from '../../src/protocol/constants.js';

test("it knows the ages that the wallet's selector draws", () => {
  const random = bufferedRandom('ages');
  const ages = Array.from({ length: 100_000 }, () => AS_DECOYS.draw(random));
  for (const bound of [1, 15, 100, 1000, 10_000, BLOCKS_PER_YEAR]) {
    expect(ages.filter((age) => age < bound).length / ages.length).toBeCloseTo(AS_DECOYS.chanceBelow(bound), 2);
  }
});

test('no age is likelier than a lesser one, so the newest of a chunk is the best guess in it', () => {
  const chances = Array.from({ length: BLOCKS_PER_YEAR + 4096 }, (_, age) => chanceOf(AS_DECOYS, age));
  expect(chances.findIndex((chance, age) => chance > chances[age - 1] + 1e-12)).toBe(-1);
});

test('its right guesses in windows come as often as it expects', () => {
  const { counted, expected } = guessInWindows({ outputsPerBlock: 2, habit: AS_DECOYS }, 200_000, bufferedRandom('w'));
  expect(Math.abs(counted / expected - 1)).toBeLessThan(0.15);
});

test('a coin that is spent at once hides only among the outputs of its block, and hardly at all in a ring', () => {
  const [economy, random] = [{ outputsPerBlock: 10, habit: AT_ONCE }, bufferedRandom('at once')];
  const { counted, expected } = guessInWindows(economy, 32_000, random);
  expect(expected).toBeCloseTo(0.1, 2);
  expect(counted).toBeCloseTo(0.1, 2);
  expect(guessInRings(economy, 11, 500, random)).toBeGreaterThan(0.95);
});
