// How often an observer names the output that was spent. It counts and does not time: docs/threat-model.md.
import type { Measurement } from '../measure.js';
import { type Economy, guessInRings, guessInWindows } from '../observer-simulation.js';
import { bufferedRandom } from '../seeded-random.js';
import { AS_DECOYS, AT_ONCE, WITHIN_AN_HOUR } from '../spending-habits.js';

const OUTPUTS_PER_BLOCK = [2, 10, 100];
const RING_SIZES = [11, 16];
/** The rarer a right guess, the more spends it takes to count enough of them. */
const TRIALS = [
  { habit: AS_DECOYS, windows: 1_000_000, rings: 10_000 },
  { habit: WITHIN_AN_HOUR, windows: 400_000, rings: 2000 },
  { habit: AT_ONCE, windows: 50_000, rings: 2000 },
];

function measure(economy: Economy, windows: number, rings: number): Measurement[] {
  const about = `Spent ${economy.habit.name}, ${economy.outputsPerBlock} a block`;
  const random = bufferedRandom(about);
  const line = (way: string, share: number): Measurement => ({
    work: `${about}: ${way}`,
    unit: '%',
    ours: 100 * share,
  });
  const { counted, expected } = guessInWindows(economy, windows, random);
  return [
    line('Spark', counted),
    line('Spark, exact', expected),
    ...RING_SIZES.map((size) => line(`ring of ${size}`, guessInRings(economy, size, rings, random))),
  ];
}

export function run(): Promise<Measurement[]> {
  return Promise.resolve(
    TRIALS.flatMap(({ habit, windows, rings }) =>
      OUTPUTS_PER_BLOCK.flatMap((outputsPerBlock) => measure({ outputsPerBlock, habit }, windows, rings)),
    ),
  );
}
