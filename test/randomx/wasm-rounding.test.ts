import { describe, expect, it } from 'vitest';
import { range } from '../../bench/randomx-samples.js';
import { ABSOLUTE, v128 } from '../../src/randomx/wasm/assembler/instructions.js';
import { ModuleBuilder } from '../../src/randomx/wasm/assembler/module.js';
import { createMemory, instantiate } from '../../src/randomx/wasm/assembler/runtime.js';
import { DATA, HEADER } from '../../src/randomx/wasm/layout.js';
import { Rounded, ROUNDING_MODE_BYTES, writeFloatConstants } from '../../src/randomx/wasm/rounding.js';
import { scaled, SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { bitsOf, EXACT, fromBits, MODES } from './exact-float.js';

type Operation = keyof typeof EXACT;
type Pair = [number, number];

const OPERATIONS = Object.keys(EXACT) as Operation[];
const RANDOM_CASES = scaled(1500, 100_000);
const MAX = Number.MAX_VALUE;

const memory = createMemory(DATA + 48);
const view = new DataView(memory.buffer);
writeFloatConstants(view);
const builder = new ModuleBuilder();
for (const name of OPERATIONS) {
  builder.define(name, 1, (declare, mode) => {
    const result = new Rounded(declare, mode)[name](v128.load(ABSOLUTE, DATA), v128.load(ABSOLUTE, DATA + 16));
    return v128.store(ABSOLUTE, DATA + 32, result);
  });
}
const functions = instantiate(builder.compile(), memory);

/** Each pair has a turn in both halves of the vector, beside another pair. */
function mistakes(operation: Operation, pairs: Pair[]) {
  return MODES.flatMap((mode, number) => {
    const exact = pairs.map(([x, y]) => EXACT[operation](x, y, mode));
    return pairs.flatMap((_, first) => {
      const halves = [first, (first + 1) % pairs.length];
      halves.forEach((at, half) =>
        pairs[at].forEach((value, side) => view.setFloat64(DATA + 16 * side + 8 * half, value, true)),
      );
      functions[operation](HEADER.roundingModes + ROUNDING_MODE_BYTES * number);
      return halves
        .map((at, half) => ({
          mode,
          pair: pairs[at],
          exact: exact[at],
          got: view.getFloat64(DATA + 32 + 8 * half, true),
        }))
        .filter(({ exact, got }) => !Object.is(exact, got));
    });
  }).slice(0, 5);
}

const random = seededRandom(`rounding ${SEED}`);
const randomBits = (bits: number) => BigInt.asUintN(bits, Buffer.from(random(8)).readBigUInt64LE());
const below = (limit: number) => Number(randomBits(32)) % limit;
const near = (value: number) => [-2n, -1n, 0n, 1n, 2n].map((step) => fromBits(bitsOf(value) + step));
const crossed = (xs: number[], ys: number[]) => xs.flatMap((x) => ys.map((y): Pair => [x, y]));
const bothSigns = (values: number[]) => values.flatMap((value) => [value, -value]);

/** Often with a run of zeros or of ones, which makes exact results, ties and carries. */
function randomDouble(leastExponent: number, endExponent: number) {
  const run = ((1n << BigInt(below(53))) - 1n) << BigInt(below(2) * below(52));
  const fraction = BigInt.asUintN(52, [randomBits(52), randomBits(52) & ~run, randomBits(52) | run][below(3)]);
  return fromBits((BigInt(1023 + leastExponent + below(endExponent - leastExponent)) << 52n) | fraction);
}

/** Odd significands whose product is ±1 modulo 2^53, so that its error is the least there can be. */
function barelyInexact(): Pair {
  for (;;) {
    const x = randomBits(52) | (1n << 52n) | 1n;
    const inverse = range(0, 6).reduce((guess) => BigInt.asUintN(53, guess * (2n - x * guess)), x);
    const y = BigInt.asUintN(53, below(2) ? inverse : -inverse);
    if (y >> 52n) return [Number(x) * 2 ** (below(900) - 300), Number(y) * 2 ** -52];
  }
}

/** What FSCAL_R makes of zero, and the least that group F can otherwise be. */
const TINY = [2 ** -1008, 2 ** -67];
const F_EDGES = bothSigns([0, ...TINY, 2 ** -53, 2 ** -54, 3, 2 ** 31, 2 ** 53, ...near(1), ...near(2 ** 32), 2 ** 99]);
const SPLIT_EDGES = [1 + 2 ** -25, 1 + 2 ** -26, 2 - 2 ** -25, 2 - 2 ** -26].flatMap(near);
const E_EDGES = [
  ...[2 ** -900, 2 ** -255, 1, 2, 9, 2 ** 512, 2 ** 996, 2 ** 1023].flatMap(near),
  ...SPLIT_EDGES.flatMap((value) => [value, value * 2 ** 1023]),
  ...near(MAX).slice(0, 4),
];
const FACTORS = [...near(1).slice(2), ...near(2), 3, ...SPLIT_EDGES, ...near(2 ** 32).slice(0, 2)];
const DIVISORS = [...near(1), ...near(2).slice(0, 2), ...near(2 ** -255), 0.75, ...SPLIT_EDGES];

const randomPairs = (pair: () => Pair) => range(0, RANDOM_CASES).map(pair);
const randomE = () => randomDouble(-900, 1024);
const randomF = () => (below(2) ? 1 : -1) * randomDouble(-30, 60);
const finitePairs = (pairs: Pair[]) => pairs.filter(([x]) => x < Infinity);

describe(`directed rounding in WebAssembly (seed ${SEED})`, () => {
  it('has an oracle that rounds to nearest as the processor does, and knows the other modes', () => {
    for (const [x, y] of crossed(E_EDGES, FACTORS.slice(0, 9))) {
      expect(OPERATIONS.map((name) => EXACT[name](x, y, 'nearest'))).toEqual([
        x + y,
        x - y,
        x * y,
        x / y,
        Math.sqrt(x),
      ]);
    }
    expect(MODES.map((mode) => EXACT.subtract(5, 5, mode))).toEqual([0, -0, 0, 0]);
    expect(MODES.map((mode) => EXACT.multiply(MAX, 2, mode))).toEqual([Infinity, MAX, Infinity, MAX]);
    expect(MODES.map((mode) => EXACT.add(-1, 2 ** -60, mode))).toEqual([-1, -1, 2 ** -53 - 1, 2 ** -53 - 1]);
  });

  it.each(['add', 'subtract'] as const)('can %s zeros, opposites, ties and random values', (operation) => {
    expect(mistakes(operation, [...crossed(F_EDGES, F_EDGES), ...randomPairs(() => [randomF(), randomF()])])).toEqual(
      [],
    );
  });

  it('multiplies infinity, values that just overflow, and those whose error is least', () => {
    const factors = range(0, RANDOM_CASES / 5).map(() => randomDouble(0, 32));
    const atOverflow = factors.flatMap((factor) => finitePairs(crossed(near(MAX / factor), [factor])));
    const pairs = [...crossed(E_EDGES, FACTORS), ...atOverflow, ...randomPairs(barelyInexact)];
    expect(mistakes('multiply', [...pairs, ...randomPairs(() => [randomE(), randomDouble(0, 32)])])).toEqual([]);
  });

  it('divides infinity, values that just overflow, and those that almost divide exactly', () => {
    const divisors = range(0, RANDOM_CASES / 5).map(() => randomDouble(-255, 0));
    const atOverflow = divisors.flatMap((divisor) => finitePairs(crossed(near(MAX * divisor), [divisor])));
    const almostExact = randomPairs(barelyInexact).map(([x, y]): Pair => [x * y, y]);
    const pairs = [...crossed(E_EDGES, DIVISORS), ...atOverflow, ...almostExact];
    expect(mistakes('divide', [...pairs, ...randomPairs(() => [randomE(), randomDouble(-255, 1)])])).toEqual([]);
  });

  it('takes the root of infinity, of squares and of their neighbours', () => {
    const squares = range(0, RANDOM_CASES / 10).flatMap(() => near(randomDouble(-440, 511) ** 2));
    const operands = [...E_EDGES, ...squares, ...range(0, RANDOM_CASES / 2).map(randomE)];
    expect(mistakes('squareRoot', crossed(operands, [1]))).toEqual([]);
  });
});
