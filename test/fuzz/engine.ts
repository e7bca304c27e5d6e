// Runs one target's cases. Each has dice of its own, so a failure repeats whatever ran before it.
import { inspect } from 'node:util';
import { afterAll } from 'vitest';
import { CoinCyncError } from '../../src/support/errors.js';
import { scaled, SEED } from '../support/scale.js';
import { Dice } from './dice.js';
import { startWatchdog } from './watchdog.js';

const LONG_FACTOR = 25;
/** The quick run takes this part of a target's cases, and goes on only until it has seen both outcomes. */
const QUICK_PART = 1 / 8;
const HANG_MS = 60_000;
/** Of processor time, which a busy machine does not stretch. */
const SLOW_MS = 10_000;

export interface Trial<Input> {
  mutant: (dice: Dice, index: number) => Input;
  /** It refuses by throwing one of our errors, or by giving `false`. Any other error is a fault. */
  run: (input: Input, dice: Dice) => unknown;
  close?: () => unknown;
}

export interface Tally {
  accepted: number;
  refused: number;
}

export interface Target {
  name: string;
  /** In the quick mode. */
  cases: number;
  open: () => Trial<never> | Promise<Trial<never>>;
}

export const target = <Input>(name: string, cases: number, open: () => Trial<Input> | Promise<Trial<Input>>) =>
  ({ name, cases, open }) as Target;

/** For what must follow once a mutant is accepted: there, even one of our errors is a fault. */
export function surely<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new Error(`after it was accepted: ${String(error)}`, { cause: error });
  }
}

// Later than the timer, which can fail a case without ending the run.
const watchdog = startWatchdog(1.5 * HANG_MS);
afterAll(watchdog.stop);

async function withoutHanging(label: string, work: () => unknown) {
  let timer: NodeJS.Timeout | undefined;
  const hang = new Promise((_, reject) => (timer = setTimeout(() => reject(new Error('it hangs')), HANG_MS)));
  const start = process.cpuUsage();
  try {
    watchdog.watch(label);
    return await Promise.race([work(), hang]);
  } catch (error) {
    if (error instanceof CoinCyncError) return false;
    throw error;
  } finally {
    watchdog.rest();
    clearTimeout(timer);
    surely(() => {
      if (process.cpuUsage(start).user > 1000 * SLOW_MS) throw new Error('it is far too slow');
    });
  }
}

export async function fuzz({ name, cases, open }: Target): Promise<Tally> {
  const trial = await open();
  const tally = { accepted: 0, refused: 0 };
  try {
    const least = cases * scaled(QUICK_PART, LONG_FACTOR);
    const hasSeenBoth = () => tally.accepted > 0 && tally.refused > 0;
    for (let index = 0; index < least || (index < cases && !hasSeenBoth()); index++) {
      const dice = new Dice(`${SEED} ${name} ${index}`);
      const input = trial.mutant(dice, index);
      const label = `${name}, case ${index} of COINCYNC_TEST_SEED=${SEED}`;
      const outcome = await withoutHanging(label, () => trial.run(input, dice)).catch((cause: unknown) => {
        const shown = inspect(input, { depth: 6, maxStringLength: 600, breakLength: Infinity }).slice(0, 1500);
        throw new Error(`${label}: ${String(cause)}\n${shown}`, { cause });
      });
      tally[outcome === false ? 'refused' : 'accepted']++;
    }
  } finally {
    await trial.close?.();
  }
  return tally;
}
