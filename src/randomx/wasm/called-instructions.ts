/**
 * The instructions that take many of WebAssembly's, as functions that programs call (RandomX specification, 5.2.5 and
 * 5.3). They are compiled once, so V8 optimises them, which it has no time to do for a program.
 */
import type { I32, V128 } from './assembler/encoding.js';
import { f64x2, i32, i64, times, v128 } from './assembler/instructions.js';
import type { ModuleBuilder } from './assembler/module.js';
import { highMultiplier } from './integers.js';
import { SLOT } from './layout.js';
import { floatConstant, Rounded } from './rounding.js';

/** 4.3.1 */
export const loadGroupF = (address: I32, offset = 0): V128 => f64x2.convertLowI32(v128.load64Zero(address, offset));

/** 4.3.2 */
export const loadGroupE = (slot: I32, address: I32, offset = 0): V128 =>
  v128.or(v128.and(loadGroupF(address, offset), floatConstant('eKeptBits')), v128.load(slot, SLOT.eBits));

const SWAPPED_HALVES = times(16, (byte) => byte ^ 8);

const FLOAT_RESULTS = {
  FSWAP_R: (_, value) => v128.shuffle(value, value, SWAPPED_HALVES),
  FADD_R: (rounded, value, source) => rounded.add(value, v128.load(source)),
  FADD_M: (rounded, value, source) => rounded.add(value, loadGroupF(source)),
  FSUB_R: (rounded, value, source) => rounded.subtract(value, v128.load(source)),
  FSUB_M: (rounded, value, source) => rounded.subtract(value, loadGroupF(source)),
  FSCAL_R: (_, value) => v128.xor(value, floatConstant('scaleBits')),
  FMUL_R: (rounded, value, source) => rounded.multiply(value, v128.load(source)),
  FDIV_M: (rounded, value, source, slot) => rounded.divide(value, loadGroupE(slot, source)),
  FSQRT_R: (rounded, value) => rounded.squareRoot(value),
} satisfies Record<string, (rounded: Rounded, value: V128, source: I32, slot: I32) => V128>;

export type CalledInstruction = keyof typeof FLOAT_RESULTS | 'IMULH' | 'ISMULH';
export const CALLED_INSTRUCTIONS = [...Object.keys(FLOAT_RESULTS), 'IMULH', 'ISMULH'] as CalledInstruction[];

/** Each takes the addresses of the slot, the destination register and the source. */
export function defineCalledInstructions(module: ModuleBuilder): void {
  for (const [name, resultOf] of Object.entries(FLOAT_RESULTS)) {
    module.define(name, 3, (declare, slot, destination, source) => {
      const mode = declare('i32');
      const result = resultOf(new Rounded(declare, mode), v128.load(destination), source, slot);
      return [mode.set(i32.load(slot, SLOT.rounding)), v128.store(destination, 0, result)];
    });
  }
  for (const name of ['IMULH', 'ISMULH']) {
    module.define(name, 3, (declare, _slot, destination, source) => {
      const value = declare('i64');
      return [
        value.set(i64.load(destination)),
        highMultiplier(declare)(value, i64.load(source), name === 'ISMULH'),
        i64.store(destination, 0, value),
      ];
    });
  }
}
