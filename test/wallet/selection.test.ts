import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sumOf } from '../../src/wallet/state/balance.js';
import { thinCheckpoints } from '../../src/wallet/checking/checkpoints.js';
import { selectCoins } from '../../src/wallet/planning/coin-selection.js';
import { decoyCandidates, drawAge, nameOf, outputLists } from '../../src/protocol/rings/decoys.js';
import { seededRandom } from '../support/seeded-random.js';

test('coin selection finds a smallest set whenever there is any', () => {
  const amount = (max: bigint) => fc.bigInt({ min: 0n, max });
  const wallets = fc.array(fc.record({ amount: amount(60n) }), { maxLength: 7 });
  const costs = fc.record({ base: fc.bigInt({ min: 1n, max: 150n }), perInput: amount(15n) });
  const property = fc.property(wallets, costs, fc.integer({ min: 1, max: 7 }), (coins, cost, limit) => {
    const covers = (set: typeof coins) => sumOf(set) >= cost.base + BigInt(set.length) * cost.perInput;
    const sizes = Array.from({ length: 2 ** coins.length }, (_, bits) => coins.filter((_, i) => (bits >> i) & 1))
      .filter((set) => set.length <= limit && covers(set))
      .map((set) => set.length);
    const chosen = selectCoins(coins, cost, [], limit);
    expect(chosen && new Set(chosen).size).toBe(sizes.length > 0 ? Math.min(...sizes) : undefined);
    if (chosen) expect(covers(chosen)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("decoy ages have the mean and spread of the protocol's gamma distribution", () => {
  const random = seededRandom('ages');
  const ages = Array.from({ length: 20_000 }, () => drawAge(random)).sort((left, right) => left - right);
  // Quantiles of gamma(19.28, rate 1.61), from the Wilson–Hilferty formula.
  for (const [share, normal] of [
    [0.1, -1.2816],
    [0.5, 0],
    [0.9, 1.2816],
  ]) {
    const expected = (19.28 / 1.61) * (1 - 1 / (9 * 19.28) + normal / Math.sqrt(9 * 19.28)) ** 3;
    expect(Math.abs(Math.log(ages[share * ages.length] + 1200) - expected)).toBeLessThan(0.1);
  }
});

const totalsOf = (blocks: number, countAt: (height: number) => number) => {
  let total = 0;
  return Array.from({ length: blocks + 1 }, (_, height) => (total += height === 0 ? 0 : countAt(height)));
};

test('draws reach every output of the youngest usable block, and none younger', () => {
  const random = seededRandom('youngest');
  const { transfer, coinbase } = outputLists(
    totalsOf(1000, () => 3),
    1001,
  );
  const drawn = (list: typeof transfer) =>
    [...new Set(Array.from({ length: 5000 }, () => list.draw(random) ?? -1))].sort((left, right) => right - left);
  expect(drawn(transfer).slice(0, 3)).toEqual([2972, 2971, 2970]);
  expect(drawn(coinbase)[0]).toBe(940);
});

test('candidates exhaust the real kind before the other, with no repeat and never the real output', () => {
  const lists = outputLists(
    totalsOf(80, (height) => (height === 71 ? 4 : 0)),
    81,
  );
  const real = { kind: 'transfer', index: 2 } as const;
  const candidates = [...decoyCandidates('transfer', [real], lists, seededRandom('few'))];
  expect(candidates.map(({ kind }) => kind)).toEqual([...Array(3).fill('transfer'), ...Array(21).fill('coinbase')]);
  expect(new Set([real, ...candidates].map(nameOf)).size).toBe(25);
});

test('checkpoints stay few, with one close below any depth', () => {
  const tip = 300_001;
  const all = Array.from({ length: tip }, (_, i) => ({ height: i + 1, hash: '' }));
  const heights = thinCheckpoints(all, tip).map(({ height }) => height);
  expect(heights.length).toBeLessThan(300);
  for (const depth of [0, 1, 31, 100, 5000, 250_000]) {
    expect(tip - heights.findLast((height) => height <= tip - depth)!).toBeLessThanOrEqual(depth * 1.1);
  }
});
