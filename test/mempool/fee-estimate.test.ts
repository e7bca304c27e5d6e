import { expect, test } from 'vitest';
import { FeeEstimator, HORIZON_BLOCKS } from '../../src/mempool/fee-estimate.js';
import { PoolIndex } from '../../src/mempool/pool-index.js';
import { TRANSFER_SPACE } from '../../src/mempool/template.js';
import { scaled, SEED } from '../support/scale.js';
import { entryOf, isRight, SCENARIOS, simulate, type Trial } from './backlog-simulation.js';

const SIZE = 2000;

function scene() {
  const pool = new PoolIndex();
  const clock = { now: 0, reads: 0 };
  let sequence = 0;
  const backlog = () => (clock.reads++, { ranked: pool.ranked, height: 1000, setSize: 1e8 });
  const estimator = new FeeEstimator(backlog, () => clock.now);
  const add = (blocks: number, priority: number, chunksOf: (i: number) => number[] = () => []) => {
    for (let i = 0; i < (blocks * TRANSFER_SPACE) / SIZE; i++) {
      const entry = entryOf(sequence++, SIZE, priority, chunksOf(i));
      pool.add(entry);
      estimator.noteArrival(entry);
    }
  };
  return { pool, clock, estimator, add, blocks: () => estimator.waits().map(({ blocks }) => blocks) };
}

test('a payment waits for those that pay as much or more', () => {
  const { add, blocks } = scene();
  expect(blocks()).toEqual([1, 1, 1, 1]);
  add(2.2, 1);
  add(1.2, 20);
  expect(blocks()).toEqual([4, 2, 2, 1]);
});

test('it has no estimate while more outbids it than blocks hold, and has one again when that ends', () => {
  const { add, blocks, clock, pool } = scene();
  for (; clock.now < 3 * 60_000; clock.now += 60_000) add(0.6, 4);
  expect(blocks()).toEqual([null, 2, 1, 1]);
  for (const entry of [...pool.ranked]) pool.delete(entry);
  clock.now += 5 * 60_000;
  expect(blocks()).toEqual([1, 1, 1, 1]);
});

test('spends that the template holds back for their old windows leave room', () => {
  const { add, blocks } = scene();
  add(3, 100, (i) => [4 * i, 4 * i + 1, 4 * i + 2, 4 * i + 3]);
  expect(blocks()).toEqual([1, 1, 1, 1]);
  add(2.5, 4);
  expect(blocks()).toEqual([3, 3, 1, 1]);
});

test('small blocks lengthen the wait only if they left a backlog', () => {
  const { add, blocks, estimator } = scene();
  for (let i = 0; i < 9; i++) estimator.noteBlock(300);
  add(2.5, 1);
  expect(blocks()[0]).toBe(3);
  for (let i = 0; i < 20; i++) estimator.noteBlock(TRANSFER_SPACE / 4);
  expect(blocks()[0]).toBe(9);
});

test('calls in a row read the pool once', () => {
  const { add, blocks, clock } = scene();
  add(1.5, 1);
  for (let i = 0; i < 100; i++) blocks();
  expect(clock.reads).toBe(1);
});

test(
  'against a simulated backlog it is right nine times in ten, which no fixed answer is',
  { timeout: 600_000 },
  () => {
    const runs = Array.from({ length: scaled(2, 50) }, (_, run) => run);
    const kinds = Object.entries(SCENARIOS).map(
      ([name, scenario]) => [name, runs.flatMap((run) => simulate(scenario, `${name} ${SEED} ${run}`))] as const,
    );
    const all = kinds.flatMap(([, trials]) => trials);
    const share = (trials: Trial[], answer = ({ estimate }: Trial) => estimate) =>
      trials.filter((trial) => isRight(answer(trial), trial.waited)).length / trials.length;
    const fixed = [null, ...Array.from({ length: HORIZON_BLOCKS }, (_, i) => i + 1)].map((each) =>
      share(all, () => each),
    );
    const figures = {
      payments: all.length,
      right: share(all),
      ...Object.fromEntries(kinds.map(([name, trials]) => [name, share(trials)])),
      late: all.filter(({ estimate, waited }) => waited > (estimate ?? Infinity)).length / all.length,
      hadToWait: all.filter(({ waited }) => waited > 1).length / all.length,
      rightOfThose: share(all.filter(({ waited }) => waited > 1)),
      mempoolAlone: share(all, ({ queue }) => queue),
      bestFixed: Math.max(...fixed),
      alwaysLarge: share(all, () => HORIZON_BLOCKS),
    };
    if (scaled(false, true)) console.log(figures);
    expect(figures.right).toBeGreaterThanOrEqual(0.9);
    expect(Math.max(figures.bestFixed, figures.mempoolAlone)).toBeLessThan(0.85);
    expect(figures.alwaysLarge).toBeLessThan(0.2);
  },
);
