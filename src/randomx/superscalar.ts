/**
 * Generates a key's SuperscalarHash programs (RandomX specification, 6.3). Every draw from the random stream, and the
 * order of the draws, is consensus.
 */
import { BlakeGenerator } from './blake-generator.js';
import { checkKey } from './engine.js';
import {
  DECODER_GROUPS,
  MACRO_OPS,
  PortSchedule,
  TARGET_CYCLES,
  type MacroOp,
  type Operation,
  type Slot,
} from './superscalar-cpu.js';
import { encodePrograms, MAX_INSTRUCTIONS, PROGRAMS, type SuperscalarInstruction } from './superscalar-encoding.js';

const MAX_STALL_CYCLES = 4;
const MAX_DISCARDS = 256;
const REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];
/** r5 is never the destination of IADD_RS. */
const AWKWARD_REGISTER = 5;
const NONE = -1;

interface Instruction extends SuperscalarInstruction {
  /** Two instructions of one family and variant could be merged, so they never follow each other on a register. */
  family: Operation;
  variant: number;
}

const isHighProduct = (operation?: Operation): boolean => operation === 'IMULH_R' || operation === 'ISMULH_R';

function drawUntil(draw: () => number, isGood: (value: number) => boolean): number {
  for (;;) {
    const value = draw();
    if (isGood(value)) return value;
  }
}

function drawConstant(operation: Operation, random: BlakeGenerator): number {
  switch (operation) {
    case 'IADD_RS':
      return (random.byte() >> 2) & 3;
    case 'IROR_C':
      return drawUntil(() => random.byte() & 63, Boolean);
    case 'IADD_C':
    case 'IXOR_C':
      return random.uint32();
    case 'IMUL_RCP':
      return drawUntil(
        () => random.uint32(),
        (divisor) => (divisor & (divisor - 1)) !== 0,
      );
    default:
      return 0;
  }
}

function drawInstruction(slot: Slot, random: BlakeGenerator): Instruction {
  const operation = slot[slot.length > 1 ? random.byte() % slot.length : 0];
  return {
    operation,
    destination: NONE,
    source: NONE,
    constant: drawConstant(operation, random),
    family: operation === 'ISUB_R' ? 'IADD_RS' : operation,
    variant: isHighProduct(operation) ? random.uint32() | 0 : NONE,
  };
}

class ProgramGenerator {
  readonly #random: BlakeGenerator;
  readonly #program: Instruction[] = [];
  readonly #ports = new PortSchedule();
  readonly #readyAt = REGISTERS.map(() => 0);
  readonly #lastWriter: (Instruction | undefined)[] = [];
  #current: Instruction | undefined;
  /** The macro-ops of the current instruction that have no slot yet. */
  #waiting: MacroOp[] = [];
  #cycle = 0;
  #previousEnd = 0;
  #multiplications = 0;
  #discards = 0;
  #saturated = false;

  constructor(random: BlakeGenerator) {
    this.#random = random;
  }

  generate(): Instruction[] {
    for (let decoded = 0; decoded < TARGET_CYCLES && !this.#isComplete(); decoded++) {
      for (const slot of DECODER_GROUPS[this.#chooseGroup(decoded)]) if (!this.#fill(slot)) break;
      this.#cycle++;
    }
    return this.#program;
  }

  #isComplete(): boolean {
    return this.#saturated || this.#program.length >= MAX_INSTRUCTIONS;
  }

  #chooseGroup(decoded: number): number {
    if (isHighProduct(this.#current?.operation)) return 5;
    if (this.#multiplications <= decoded) return 4;
    if (this.#current?.operation === 'IMUL_RCP') return this.#random.byte() & 1 ? 0 : 3;
    return this.#random.byte() & 3;
  }

  /** Puts one macro-op in the slot. False gives up the rest of the group. */
  #fill(slot: Slot): boolean {
    for (;;) {
      if (!this.#current || this.#waiting.length === 0) {
        if (this.#isComplete()) return false;
        this.#current = drawInstruction(slot, this.#random);
        this.#waiting = [...MACRO_OPS[this.#current.operation]];
      }
      const [macroOp] = this.#waiting;
      const earliest = macroOp.waitsForPrevious ? Math.max(this.#cycle, this.#previousEnd) : this.#cycle;
      const portsFree = this.#findPorts(macroOp, earliest);
      if (portsFree === undefined) return false;

      const operandsReady = this.#pickOperands(this.#current, macroOp, portsFree);
      if (operandsReady !== undefined) return this.#issue(this.#current, macroOp, operandsReady);

      // The instruction is discarded, and the cycles that it stalled for are lost.
      this.#cycle += MAX_STALL_CYCLES;
      this.#waiting = [];
      if (this.#discards === MAX_DISCARDS) {
        this.#current = undefined;
        return false;
      }
      this.#discards++;
    }
  }

  #findPorts(macroOp: MacroOp, from: number): number | undefined {
    const cycle = this.#ports.firstFree(macroOp, from);
    if (cycle === undefined) this.#saturated = true;
    return cycle;
  }

  /** The cycle in which the operands that this macro-op picks are ready, unless it would stall for too long. */
  #pickOperands(instruction: Instruction, macroOp: MacroOp, from: number): number | undefined {
    let cycle = from;
    if (macroOp.picksSource) {
      while (!this.#pickSource(instruction, cycle)) if (++cycle === from + MAX_STALL_CYCLES) return undefined;
    }
    const sourceReady = cycle;
    while (macroOp.picksDestination && !this.#pickDestination(instruction, cycle)) {
      if (++cycle === sourceReady + MAX_STALL_CYCLES) {
        this.#cycle += sourceReady - from;
        return undefined;
      }
    }
    return cycle;
  }

  #pickSource(instruction: Instruction, cycle: number): boolean {
    const ready = REGISTERS.filter((register) => this.#readyAt[register] <= cycle);
    if (ready.length === 0) return false;
    const isForced = instruction.operation === 'IADD_RS' && ready.length === 2 && ready.includes(AWKWARD_REGISTER);
    instruction.source = isForced ? AWKWARD_REGISTER : this.#oneOf(ready);
    if (!isHighProduct(instruction.operation)) instruction.variant = instruction.source;
    return true;
  }

  #pickDestination(instruction: Instruction, cycle: number): boolean {
    const { operation, source, family, variant } = instruction;
    const mayNotRepeat = family === 'IMUL_R' && this.#discards === 0;
    const allowed = REGISTERS.filter((register) => {
      if (this.#readyAt[register] > cycle || register === source) return false;
      if (operation === 'IADD_RS' && register === AWKWARD_REGISTER) return false;
      const last = this.#lastWriter[register];
      return last?.family !== family || (!mayNotRepeat && last.variant !== variant);
    });
    if (allowed.length > 0) instruction.destination = this.#oneOf(allowed);
    return allowed.length > 0;
  }

  #oneOf(registers: readonly number[]): number {
    return registers[registers.length > 1 ? this.#random.uint32() % registers.length : 0];
  }

  #issue(instruction: Instruction, macroOp: MacroOp, from: number): boolean {
    this.#discards = 0;
    const cycle = this.#findPorts(macroOp, from);
    if (cycle === undefined) return false;
    this.#ports.reserve(macroOp, cycle);
    this.#previousEnd = cycle + macroOp.latency;
    if (macroOp.writesResult) {
      this.#readyAt[instruction.destination] = this.#previousEnd;
      this.#lastWriter[instruction.destination] = instruction;
    }
    if (cycle >= TARGET_CYCLES) this.#saturated = true;
    this.#waiting.shift();
    if (this.#waiting.length === 0) {
      if (instruction.source === NONE) instruction.source = instruction.destination;
      this.#program.push(instruction);
      if (instruction.operation.includes('MUL')) this.#multiplications++;
    }
    return true;
  }
}

/** The first register with the longest chain of dependencies. Its value picks the next line of the cache. */
function addressRegister(program: readonly Instruction[]): number {
  const depth = REGISTERS.map(() => 0);
  for (const { destination, source } of program) depth[destination] = Math.max(depth[destination], depth[source]) + 1;
  return depth.indexOf(Math.max(...depth));
}

/** The key's eight programs, encoded. */
export function superscalarPrograms(key: Uint8Array): Uint8Array {
  checkKey(key);
  const random = new BlakeGenerator(key);
  const programs = Array.from({ length: PROGRAMS }, () => new ProgramGenerator(random).generate());
  return encodePrograms(
    programs.map((program) => ({ instructions: program, addressRegister: addressRegister(program) })),
  );
}
