/**
 * Arithmetic on pairs of doubles in all four rounding modes. WebAssembly rounds only to nearest, so each operation finds
 * the exact sign of that result's error, and steps to the neighbouring double where the mode asks for it. A step adds
 * ±1 to the bits, which also leads from the largest finite value to infinity and back.
 *
 * Sums are exact for any finite operands that do not overflow; group F stays below 2^100. The other operations take
 * group E: positive, perhaps infinite, and at least 2^-900, so that no error term underflows. A factor is below 2^32
 * and a divisor below 2. Group E starts at 2^-255 or more, and only a division lowers it, by less than half; an
 * instruction runs at most three times an iteration. So leaving that range takes a program with over 200 FDIV_M among
 * its 256 instructions, whose chance is below 2^-1000.
 */
import type { Code, I32, V128 } from './assembler/encoding.js';
import { ABSOLUTE, f64x2, i64x2, v128 } from './assembler/instructions.js';
import type { Declare } from './assembler/module.js';
import { HEADER } from './layout.js';

const { add, sub, mul } = f64x2;

const bitsOf = (value: number): bigint => new BigUint64Array(Float64Array.of(value).buffer)[0];
const SIGN = bitsOf(-0);

/** Read from memory, since V8 would build a vector constant anew at each use. */
const CONSTANTS = {
  zero: 0n,
  lowestBit: 1n,
  infinity: bitsOf(Infinity),
  /** Keeps 26 significant bits. */
  highBits: -(1n << 27n),
  halfOfLowBits: 1n << 26n,
  /** Keeps the parts of a product finite where the whole overflows. */
  shrink: bitsOf(2 ** -40),
  /** What FSCAL_R flips. */
  scaleBits: 0x80f0_0000_0000_0000n,
  /** What the conversion to group E keeps. */
  eKeptBits: (1n << 56n) - 1n,
};

/** For each mode, in RandomX's order: to nearest, down, up, towards zero. */
const MODE_CONSTANTS = {
  /** A positive result steps if its error has this sign, */
  side: [0, -1, 1, -1].map(bitsOf),
  /** and by this much. */
  step: [0n, -1n, 1n, -1n],
  /** A sum is rounded down as its negation is rounded up. That also makes x - x the -0 that it must be. */
  mirror: [0n, SIGN, 0n, 0n],
  /** A sum steps if its error has this sign, */
  sumSide: [0, 1, 1, -1].map(bitsOf),
  /** or the other sign if the sum is negative and this bit is set. */
  sumSideFlip: [0n, 0n, 0n, SIGN],
  /** A sum below this steps towards zero. */
  shrinksBelow: [0, 0, 0, Infinity].map(bitsOf),
};

export const ROUNDING_MODE_BYTES = 128;

export function writeFloatConstants(memory: DataView): void {
  const writePair = (address: number, bits: bigint): void => {
    for (const half of [0, 8]) memory.setBigUint64(address + half, bits, true);
  };
  Object.values(CONSTANTS).forEach((bits, index) => writePair(HEADER.floatConstants + 16 * index, bits));
  Object.values(MODE_CONSTANTS).forEach((modes, index) =>
    modes.forEach((bits, mode) => writePair(HEADER.roundingModes + ROUNDING_MODE_BYTES * mode + 16 * index, bits)),
  );
}

export const floatConstant = (name: keyof typeof CONSTANTS): V128 =>
  v128.load(ABSOLUTE, HEADER.floatConstants + 16 * Object.keys(CONSTANTS).indexOf(name));

/** Each method gives the code of one result, and evaluates each operand once. */
export class Rounded {
  readonly #declare: Declare;
  readonly #mode: I32;
  #steps: Code[] = [];

  /** `mode` is the address of the mode's constants. */
  constructor(declare: Declare, mode: I32) {
    this.#declare = declare;
    this.#mode = mode;
  }

  add(left: V128, right: V128): V128 {
    const mirror = this.#keep(this.#ofMode('mirror'));
    const [x, y] = [left, right].map((operand) => this.#keep(v128.xor(operand, mirror)));
    const sum = this.#keep(add(x, y));
    // Knuth's TwoSum.
    const shareOfY = this.#keep(sub(sum, x));
    const error = add(sub(x, sub(sum, shareOfY)), sub(y, shareOfY));
    const side = v128.xor(this.#ofMode('sumSide'), v128.and(sum, this.#ofMode('sumSideFlip')));
    const step = v128.or(f64x2.lt(sum, this.#ofMode('shrinksBelow')), floatConstant('lowestBit'));
    return this.#result(v128.xor(this.#stepped(sum, error, side, step), mirror));
  }

  subtract(left: V128, right: V128): V128 {
    return this.add(left, f64x2.neg(right));
  }

  /** An overflow has the error -∞, and an infinite operand NaN, which steps in no mode. */
  multiply(left: V128, right: V128): V128 {
    const [x, y] = [this.#keep(left), this.#keep(right)];
    const product = this.#keep(mul(x, y));
    return this.#positiveResult(product, this.#excess(x, y, product));
  }

  divide(left: V128, right: V128): V128 {
    const [x, y] = [this.#keep(left), this.#keep(right)];
    const quotient = this.#keep(f64x2.div(x, y));
    const infinity = floatConstant('infinity');
    const hasOverflowed = v128.and(f64x2.eq(quotient, infinity), f64x2.lt(x, infinity));
    const excess = v128.bitselect(infinity, this.#excess(quotient, y, x), hasOverflowed);
    return this.#positiveResult(quotient, f64x2.neg(excess));
  }

  squareRoot(operand: V128): V128 {
    const x = this.#keep(operand);
    const root = this.#keep(f64x2.sqrt(x));
    return this.#positiveResult(root, f64x2.neg(this.#excess(root, root, x)));
  }

  /**
   * (x·y - near)·2^-40, exactly, where `near` is within an ulp or two of x·y: Dekker's product. His splitting would
   * overflow near the top of the range, so x is cut by a mask into 26 and 27 bits, and y is rounded into 26 and a signed
   * 26. Every partial product then fits 53 bits, and so does every partial sum, in this order.
   */
  #excess(x: V128, y: V128, near: V128): V128 {
    const [highBits, shrink] = [this.#keep(floatConstant('highBits')), this.#keep(floatConstant('shrink'))];
    const xHigh = this.#keep(v128.and(x, highBits));
    const xLow = this.#keep(sub(x, xHigh));
    const small = this.#keep(mul(y, shrink));
    const yHigh = this.#keep(v128.and(i64x2.add(small, floatConstant('halfOfLowBits')), highBits));
    const yLow = this.#keep(sub(small, yHigh));
    const leading = sub(mul(xHigh, yHigh), mul(near, shrink));
    return add(add(add(leading, mul(xLow, yHigh)), mul(xHigh, yLow)), mul(xLow, yLow));
  }

  /** `error` has the sign of the true result less `nearest`. */
  #stepped(nearest: V128, error: V128, side: V128, step: V128): V128 {
    return i64x2.add(nearest, v128.and(f64x2.gt(mul(error, side), floatConstant('zero')), step));
  }

  #positiveResult(nearest: V128, error: V128): V128 {
    return this.#result(this.#stepped(nearest, error, this.#ofMode('side'), this.#ofMode('step')));
  }

  #ofMode(name: keyof typeof MODE_CONSTANTS): V128 {
    return v128.load(this.#mode, 16 * Object.keys(MODE_CONSTANTS).indexOf(name));
  }

  #keep(value: V128): V128 {
    const local = this.#declare('v128');
    this.#steps.push(local.set(value));
    return local;
  }

  #result(value: V128): V128 {
    const steps = this.#steps;
    this.#steps = [];
    return [steps, value];
  }
}
