/** Reads a program's instructions (RandomX specification, 5.1). */

/** How many of the 256 opcodes each instruction has, in their order. */
const FREQUENCIES = {
  IADD_RS: 16,
  IADD_M: 7,
  ISUB_R: 16,
  ISUB_M: 7,
  IMUL_R: 16,
  IMUL_M: 4,
  IMULH_R: 4,
  IMULH_M: 1,
  ISMULH_R: 4,
  ISMULH_M: 1,
  IMUL_RCP: 8,
  INEG_R: 2,
  IXOR_R: 15,
  IXOR_M: 5,
  IROR_R: 8,
  IROL_R: 2,
  ISWAP_R: 4,
  FSWAP_R: 4,
  FADD_R: 16,
  FADD_M: 5,
  FSUB_R: 16,
  FSUB_M: 5,
  FSCAL_R: 6,
  FMUL_R: 32,
  FDIV_M: 4,
  FSQRT_R: 6,
  CBRANCH: 25,
  CFROUND: 1,
  ISTORE: 16,
};
type Name = keyof typeof FREQUENCIES;

const NAMES = Object.entries(FREQUENCIES).flatMap(([name, count]) => new Array<Name>(count).fill(name as Name));
const CONFIGURATION_BYTES = 128;
const INSTRUCTIONS = 256;

export interface Instruction {
  name: Name;
  /** From 0 to 7, as is `source`. */
  destination: number;
  source: number;
  mod: number;
  /** Unsigned. */
  constant: number;
}

export function decodeProgram(memory: DataView, address: number): Instruction[] {
  const instructions: Instruction[] = [];
  for (let at = address + CONFIGURATION_BYTES; instructions.length < INSTRUCTIONS; at += 8) {
    instructions.push({
      name: NAMES[memory.getUint8(at)],
      destination: memory.getUint8(at + 1) & 7,
      source: memory.getUint8(at + 2) & 7,
      mod: memory.getUint8(at + 3),
      constant: memory.getUint32(at + 4, true),
    });
  }
  return instructions;
}
