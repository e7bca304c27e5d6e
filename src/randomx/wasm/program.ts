/**
 * Compiles the programs of a machine's lanes into one module (RandomX specification, 5.2 to 5.5).
 *
 * A program runs for about a millisecond, so V8's baseline compiler suits it. Its optimiser would take several, on
 * another core, and be too late. V8 calls for it once a function has run through 1.8 MB of machine code (more in later
 * versions), which is 880 bytes an iteration. So a program is cut into short functions that go round by tail calls, and
 * its registers stay in memory.
 */
import type { Code, I32, I64 } from './assembler/encoding.js';
import { ABSOLUTE, doWhile, i32, i64, masked, plus, tailCall, times, when } from './assembler/instructions.js';
import { ModuleBuilder, type Call } from './assembler/module.js';
import type { Module } from './assembler/runtime.js';
import { CALLED_INSTRUCTIONS, type CalledInstruction } from './called-instructions.js';
import { hasReciprocal, reciprocal } from './integers.js';
import { HEADER, SCRATCHPAD_BYTES, SLOT, SLOT_BYTES } from './layout.js';
import type { Instruction } from './program-decoder.js';
import { ROUNDING_MODE_BYTES } from './rounding.js';

const L1_MASK = 16 * 1024 - 8;
const L2_MASK = 256 * 1024 - 8;
const L3_MASK = SCRATCHPAD_BYTES - 8;
const INSTRUCTIONS_PER_FUNCTION = 16;

export interface Program {
  slot: number;
  instructions: readonly Instruction[];
}

type Calls = Record<CalledInstruction, Call>;

/** One instruction, or a loop of several. */
interface Statement {
  code: Code;
  size: number;
}

const levelMask = ({ mod }: Instruction): number => (mod & 3 ? L1_MASK : L2_MASK);

class ProgramCompiler {
  readonly statements: Statement[] = [];
  /** For each register, the statement to which a branch on it goes: the one after its last change (5.4.2). */
  readonly #restart = times(8, () => 0);
  readonly #values: I64[];
  readonly #slotAddress: I32;

  constructor(
    private readonly slot: number,
    private readonly calls: Calls,
  ) {
    this.#values = times(8, (register) => i64.load(ABSOLUTE, this.#placeOf(register)));
    this.#slotAddress = i32.const(slot);
  }

  add(instruction: Instruction): void {
    const { name, destination, source, mod, constant } = instruction;
    const [target, other] = [this.#values[destination], this.#values[source]];
    const operand = source === destination ? i64.const32(constant) : other;
    const f = SLOT.f + 16 * (destination & 3);
    const e = SLOT.e + 16 * (destination & 3);
    switch (name) {
      case 'IADD_RS': {
        const shifted = i64.shl(other, i64.const32((mod >> 2) & 3));
        return this.#apply(destination, i64.add, destination === 5 ? i64.add(shifted, i64.const32(constant)) : shifted);
      }
      case 'IADD_M':
        return this.#apply(destination, i64.add, i64.load(this.#integerSource(instruction)));
      case 'ISUB_R':
        return this.#apply(destination, i64.sub, operand);
      case 'ISUB_M':
        return this.#apply(destination, i64.sub, i64.load(this.#integerSource(instruction)));
      case 'IMUL_R':
        return this.#apply(destination, i64.mul, operand);
      case 'IMUL_M':
        return this.#apply(destination, i64.mul, i64.load(this.#integerSource(instruction)));
      case 'IMULH_R':
        return this.#multiplyHigh('IMULH', destination, i32.const(this.#placeOf(source)));
      case 'IMULH_M':
        return this.#multiplyHigh('IMULH', destination, this.#integerSource(instruction));
      case 'ISMULH_R':
        return this.#multiplyHigh('ISMULH', destination, i32.const(this.#placeOf(source)));
      case 'ISMULH_M':
        return this.#multiplyHigh('ISMULH', destination, this.#integerSource(instruction));
      case 'IMUL_RCP':
        return hasReciprocal(constant) ? this.#apply(destination, i64.mul, reciprocal(constant)) : undefined;
      case 'INEG_R':
        return this.#apply(destination, i64.mul, i64.const32(-1));
      case 'IXOR_R':
        return this.#apply(destination, i64.xor, operand);
      case 'IXOR_M':
        return this.#apply(destination, i64.xor, i64.load(this.#integerSource(instruction)));
      case 'IROR_R':
        return this.#apply(destination, i64.rotr, operand);
      case 'IROL_R':
        return this.#apply(destination, i64.rotl, operand);
      case 'ISWAP_R':
        if (source === destination) return;
        // The old value of the destination waits on the stack.
        this.#restart[destination] = this.#push(this.#set(source, [target, this.#set(destination, other)]));
        this.#restart[source] = this.#restart[destination];
        return;
      case 'FSWAP_R':
        return this.#float(name, SLOT.f + 16 * destination, ABSOLUTE);
      case 'FADD_R':
      case 'FSUB_R':
        return this.#float(name, f, this.#groupA(source));
      case 'FADD_M':
      case 'FSUB_M':
        return this.#float(name, f, this.#address(other, constant, levelMask(instruction)));
      case 'FSCAL_R':
        return this.#float(name, f, ABSOLUTE);
      case 'FMUL_R':
        return this.#float(name, e, this.#groupA(source));
      case 'FDIV_M':
        return this.#float(name, e, this.#address(other, constant, levelMask(instruction)));
      case 'FSQRT_R':
        return this.#float(name, e, ABSOLUTE);
      case 'CBRANCH':
        return this.#branch(instruction);
      case 'CFROUND': {
        const mode = masked(i32.wrap(i64.rotr(other, i64.const32(constant))), 3);
        const constants = plus(i32.mul(mode, i32.const(ROUNDING_MODE_BYTES)), HEADER.roundingModes);
        return void this.#push(i32.store(ABSOLUTE, this.slot + SLOT.rounding, constants));
      }
      case 'ISTORE': {
        const mask = mod >> 4 >= 14 ? L3_MASK : levelMask(instruction);
        return void this.#push(i64.store(this.#address(target, constant, mask), 0, other));
      }
    }
  }

  /** Returns the number of the next statement. */
  #push(code: Code, size = 1): number {
    return this.statements.push({ code, size });
  }

  #placeOf(register: number): number {
    return this.slot + SLOT.r + 8 * register;
  }

  #set(register: number, value: I64): Code {
    return i64.store(ABSOLUTE, this.#placeOf(register), value);
  }

  #apply(register: number, operation: typeof i64.add, operand: I64): void {
    this.#restart[register] = this.#push(this.#set(register, operation(this.#values[register], operand)));
  }

  #multiplyHigh(name: 'IMULH' | 'ISMULH', register: number, source: I32): void {
    const call = this.calls[name](this.#slotAddress, i32.const(this.#placeOf(register)), source);
    this.#restart[register] = this.#push(call);
  }

  #float(name: CalledInstruction, register: number, source: I32): void {
    this.#push(this.calls[name](this.#slotAddress, i32.const(this.slot + register), source));
  }

  /** A branch counts as a change of every register, so loops neither nest nor overlap. */
  #branch({ destination, mod, constant }: Instruction): void {
    const bit = 8 + (mod >> 4);
    const value = this.#values[destination];
    const body = this.statements.splice(this.#restart[destination]).map(({ code }) => code);
    body.push(this.#set(destination, i64.add(value, i64.const32((constant | (1 << bit)) & ~(1 << (bit - 1))))));
    this.#restart.fill(this.#push(doWhile(body, i32.eqz(masked(i32.wrap(value), 0xff << bit))), body.length + 1));
  }

  #groupA(source: number): I32 {
    return i32.const(this.slot + SLOT.a + 16 * (source & 3));
  }

  #address(register: I64, constant: number, mask: number): I32 {
    return plus(masked(plus(i32.wrap(register), constant), mask), this.slot + SLOT.scratchpad);
  }

  #integerSource(instruction: Instruction): I32 {
    const { source, destination, constant } = instruction;
    if (source === destination) return i32.const(this.slot + SLOT.scratchpad + (constant & L3_MASK));
    return this.#address(this.#values[source], constant, levelMask(instruction));
  }
}

function functionBodies(programs: readonly Program[], calls: Calls): Code[] {
  const bodies: Code[][] = [];
  let room = 0;
  for (const { slot, instructions } of programs) {
    const compiler = new ProgramCompiler(slot, calls);
    for (const instruction of instructions) compiler.add(instruction);
    for (const { code, size } of compiler.statements) {
      if (size > room) {
        bodies.push([]);
        room = INSTRUCTIONS_PER_FUNCTION;
      }
      bodies[bodies.length - 1].push(code);
      room -= size;
    }
  }
  return bodies;
}

/** The module imports the core functions. Its `run()` does every iteration of every program, once `beginLoop` has run. */
export function compilePrograms(programs: readonly Program[]): Module {
  const module = new ModuleBuilder(Math.max(...programs.map(({ slot }) => slot)) + SLOT_BYTES);
  const calls = Object.fromEntries(CALLED_INSTRUCTIONS.map((name) => [name, module.import(name, 3)])) as Calls;
  const endIteration = module.import('endIteration', 3);
  const [{ slot }] = programs;
  const first = module.nextIndex;
  functionBodies(programs, calls).forEach((body, index) =>
    module.define(undefined, 0, () => [body, tailCall(first + index + 1)]),
  );
  module.define(undefined, 0, () => [
    endIteration(i32.const(slot), i32.const(programs.length), i32.load(ABSOLUTE, slot + SLOT.iterationsLeft)),
    when(i32.load(ABSOLUTE, slot + SLOT.iterationsLeft), tailCall(first)),
  ]);
  module.define('run', 0, () => tailCall(first));
  return module.compile();
}
