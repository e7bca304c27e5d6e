/** The integer operations that programs and SuperscalarHash share, and that WebAssembly lacks. */
import type { Code, I64 } from './assembler/encoding.js';
import { i32, i64 } from './assembler/instructions.js';
import type { Declare, Local } from './assembler/module.js';

const HALF = i64.const32(32);

export const lowHalf = (value: I64): I64 => i64.extendU(i32.wrap(value));
export const highHalf = (value: I64): I64 => i64.shrU(value, HALF);

export const hasReciprocal = (divisor: number): boolean => (divisor & (divisor - 1)) !== 0;

/** floor(2^x / divisor) for the largest x that fits 64 bits (RandomX specification, 5.2.6). */
export const reciprocal = (divisor: number): I64 =>
  i64.const((1n << BigInt(95 - Math.clz32(divisor))) / BigInt(divisor));

export type MultiplyHigh = (target: Local<'i64'>, factor: I64, isSigned: boolean) => Code;

/** Sets `target` to the high 64 bits of its product with `factor`, from four products of halves. */
export function highMultiplier(declare: Declare): MultiplyHigh {
  const [right, rightHigh, leftHigh, middle] = [declare('i64'), declare('i64'), declare('i64'), declare('i64')];
  return (target, factor, isSigned) => {
    const high = (value: I64): I64 => (isSigned ? i64.shrS(value, HALF) : highHalf(value));
    return [
      right.set(factor),
      rightHigh.set(high(right)),
      right.set(lowHalf(right)),
      leftHigh.set(high(target)),
      target.set(lowHalf(target)),
      middle.set(i64.add(highHalf(i64.mul(target, right)), i64.mul(leftHigh, right))),
      target.set(high(i64.add(i64.mul(target, rightHigh), lowHalf(middle)))),
      target.set(i64.add(target, i64.add(i64.mul(leftHigh, rightHigh), high(middle)))),
    ];
  };
}
