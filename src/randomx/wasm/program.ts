/**
 * Compiles a program into a module (RandomX specification, 5.2 to 5.5).
 *
 * A program runs for about a millisecond, so V8's baseline compiler suits it. Its optimiser would take longer than that,
 * on another core, and be too late. V8 calls for the optimiser once a function has used up a budget of bytes of code run,
 * charged at returns and at jumps back. So a program is cut into a few short functions, which go round by tail calls.
 */
import type { Code, I32, I64 } from './assembler/encoding.js';
import { doWhile, i32, i64, masked, plus, tailCall, times, when } from './assembler/instructions.js';
import { ModuleBuilder, type Call, type Declare, type Local } from './assembler/module.js';
import type { Module } from './assembler/runtime.js';
import { FLOAT_INSTRUCTIONS, type FloatInstruction } from './float-instructions.js';
import { hasReciprocal, highMultiplier, reciprocal, type MultiplyHigh } from './integers.js';
import { HEADER, SCRATCHPAD_BYTES, SLOT } from './layout.js';
import type { Instruction } from './program-decoder.js';
import { ROUNDING_MODE_BYTES } from './rounding.js';

const L1_MASK = 16 * 1024 - 8;
const L2_MASK = 256 * 1024 - 8;
const L3_MASK = SCRATCHPAD_BYTES - 8;
const LEAST_PART_LENGTH = 64;

type FloatCalls = Record<FloatInstruction, Call>;

const levelMask = ({ mod }: Instruction): number => (mod & 3 ? L1_MASK : L2_MASK);

/** Compiles a run of instructions that no branch enters or leaves. */
class PartCompiler {
  readonly #registers: Local<'i64'>[];
  readonly #spare: Local<'i64'>;
  readonly #multiplyHigh: MultiplyHigh;
  readonly #base: I32;
  readonly #statements: Code[] = [];
  /** For each register, the statement to which a branch on it goes: the one after its last change (5.4.2). */
  readonly #restart = times(8, () => 0);

  constructor(
    declare: Declare,
    private readonly slot: number,
    private readonly floats: FloatCalls,
  ) {
    this.#registers = times(8, () => declare('i64'));
    this.#spare = declare('i64');
    this.#multiplyHigh = highMultiplier(declare);
    this.#base = i32.const(slot);
  }

  compile(instructions: readonly Instruction[]): Code {
    for (const instruction of instructions) this.#add(instruction);
    return [
      this.#registers.map((register, index) => register.set(i64.load(this.#base, SLOT.r + 8 * index))),
      this.#statements,
      this.#registers.map((register, index) => i64.store(this.#base, SLOT.r + 8 * index, register)),
    ];
  }

  #add(instruction: Instruction): void {
    const { name, destination, source, mod, constant } = instruction;
    const [target, other] = [this.#registers[destination], this.#registers[source]];
    const operand = source === destination ? i64.const32(constant) : other;
    const f = SLOT.f + 16 * (destination & 3);
    const e = SLOT.e + 16 * (destination & 3);
    switch (name) {
      case 'IADD_RS': {
        const shifted = i64.shl(other, i64.const32((mod >> 2) & 3));
        return this.#apply(destination, i64.add, destination === 5 ? i64.add(shifted, i64.const32(constant)) : shifted);
      }
      case 'IADD_M':
        return this.#apply(destination, i64.add, this.#read(instruction));
      case 'ISUB_R':
        return this.#apply(destination, i64.sub, operand);
      case 'ISUB_M':
        return this.#apply(destination, i64.sub, this.#read(instruction));
      case 'IMUL_R':
        return this.#apply(destination, i64.mul, operand);
      case 'IMUL_M':
        return this.#apply(destination, i64.mul, this.#read(instruction));
      case 'IMULH_R':
      case 'ISMULH_R':
        return this.#change(destination, this.#multiplyHigh(target, other, name === 'ISMULH_R'));
      case 'IMULH_M':
      case 'ISMULH_M':
        return this.#change(destination, this.#multiplyHigh(target, this.#read(instruction), name === 'ISMULH_M'));
      case 'IMUL_RCP':
        return hasReciprocal(constant) ? this.#apply(destination, i64.mul, reciprocal(constant)) : undefined;
      case 'INEG_R':
        return this.#change(destination, target.set(i64.sub(i64.const32(0), target)));
      case 'IXOR_R':
        return this.#apply(destination, i64.xor, operand);
      case 'IXOR_M':
        return this.#apply(destination, i64.xor, this.#read(instruction));
      case 'IROR_R':
        return this.#apply(destination, i64.rotr, operand);
      case 'IROL_R':
        return this.#apply(destination, i64.rotl, operand);
      case 'ISWAP_R':
        if (source === destination) return;
        this.#change(destination, [this.#spare.set(target), target.set(other), other.set(this.#spare)]);
        this.#restart[source] = this.#statements.length;
        return;
      case 'FSWAP_R':
        return this.#float(name, SLOT.f + 16 * destination, this.#base);
      case 'FADD_R':
      case 'FSUB_R':
      case 'FSCAL_R':
        return this.#float(name, f, this.#groupA(source));
      case 'FMUL_R':
      case 'FSQRT_R':
        return this.#float(name, e, this.#groupA(source));
      case 'FADD_M':
      case 'FSUB_M':
      case 'FDIV_M':
        return this.#float(name, name === 'FDIV_M' ? e : f, this.#address(other, constant, levelMask(instruction)));
      case 'CBRANCH':
        return this.#branch(instruction);
      case 'CFROUND': {
        const mode = masked(i32.wrap(i64.rotr(other, i64.const32(constant))), 3);
        const constants = plus(i32.mul(mode, i32.const(ROUNDING_MODE_BYTES)), HEADER.roundingModes);
        return void this.#statements.push(i32.store(this.#base, SLOT.rounding, constants));
      }
      case 'ISTORE': {
        const mask = mod >> 4 >= 14 ? L3_MASK : levelMask(instruction);
        return void this.#statements.push(i64.store(this.#address(target, constant, mask), 0, other));
      }
    }
  }

  #change(register: number, code: Code): void {
    this.#restart[register] = this.#statements.push(code);
  }

  #apply(register: number, operation: typeof i64.add, operand: I64): void {
    const target = this.#registers[register];
    this.#change(register, target.set(operation(target, operand)));
  }

  #float(name: FloatInstruction, register: number, source: I32): void {
    this.#statements.push(this.floats[name](this.#base, i32.const(this.slot + register), source));
  }

  /** A branch counts as a change of every register, so loops neither nest nor overlap. */
  #branch({ destination, mod, constant }: Instruction): void {
    const bit = 8 + (mod >> 4);
    const target = this.#registers[destination];
    const body = this.#statements.splice(this.#restart[destination]);
    body.push(target.set(i64.add(target, i64.const32((constant | (1 << bit)) & ~(1 << (bit - 1))))));
    this.#restart.fill(this.#statements.push(doWhile(body, i32.eqz(masked(i32.wrap(target), 0xff << bit)))));
  }

  #groupA(source: number): I32 {
    return i32.const(this.slot + SLOT.a + 16 * (source & 3));
  }

  #address(register: I64, constant: number, mask: number): I32 {
    return plus(masked(plus(i32.wrap(register), constant), mask), this.slot + SLOT.scratchpad);
  }

  #read(instruction: Instruction): I64 {
    const { source, destination, constant } = instruction;
    if (source === destination) return i64.load(this.#base, SLOT.scratchpad + (constant & L3_MASK));
    return i64.load(this.#address(this.#registers[source], constant, levelMask(instruction)));
  }
}

/** No branch goes back past an earlier one, so a program can be cut after any branch. */
function partsOf(instructions: readonly Instruction[]): Instruction[][] {
  const parts: Instruction[][] = [[]];
  for (const instruction of instructions) {
    const length = parts[parts.length - 1].push(instruction);
    if (instruction.name === 'CBRANCH' && length >= LEAST_PART_LENGTH) parts.push([]);
  }
  return parts;
}

/** The module imports `endIteration` and the floating-point instructions. Its `run()` does every iteration in `slot`. */
export function compileProgram(instructions: readonly Instruction[], slot: number): Module {
  const module = new ModuleBuilder();
  const floats = Object.fromEntries(FLOAT_INSTRUCTIONS.map((name) => [name, module.import(name, 3)])) as FloatCalls;
  const endIteration = module.import('endIteration', 1);
  const first = module.nextIndex;
  const base = i32.const(slot);
  const repeat = [endIteration(base), when(i32.load(base, SLOT.iterationsLeft), tailCall(first))];
  partsOf(instructions).forEach((part, index, parts) =>
    module.define(index === 0 ? 'run' : undefined, 0, (declare) => [
      new PartCompiler(declare, slot, floats).compile(part),
      index + 1 < parts.length ? tailCall(first + index + 1) : repeat,
    ]),
  );
  return module.compile();
}
