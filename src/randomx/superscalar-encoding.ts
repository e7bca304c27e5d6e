/**
 * A key's eight SuperscalarHash programs as every engine takes them, in 32-bit little-endian words. Each has its size,
 * its address register, and room for 512 instructions of four words: operation, destination, source and constant.
 */
import { OPERATIONS, TARGET_CYCLES, type Operation } from './superscalar-cpu.js';

export const PROGRAMS = 8;
export const MAX_INSTRUCTIONS = 3 * TARGET_CYCLES + 2;
const PROGRAM_BYTES = 4 * (2 + 4 * MAX_INSTRUCTIONS);

export interface SuperscalarInstruction {
  operation: Operation;
  destination: number;
  source: number;
  /** The immediate, or the shift of IADD_RS. */
  constant: number;
}

export interface SuperscalarProgram {
  instructions: SuperscalarInstruction[];
  addressRegister: number;
}

export function encodePrograms(programs: readonly SuperscalarProgram[]): Uint8Array {
  const encoded = Buffer.alloc(PROGRAMS * PROGRAM_BYTES);
  programs.forEach(({ instructions, addressRegister }, number) => {
    const words = [instructions.length, addressRegister];
    for (const { operation, destination, source, constant } of instructions) {
      words.push(OPERATIONS.indexOf(operation), destination, source, constant);
    }
    words.forEach((word, index) => encoded.writeUInt32LE(word, number * PROGRAM_BYTES + 4 * index));
  });
  return encoded;
}

export function decodePrograms(encoded: Uint8Array): SuperscalarProgram[] {
  if (encoded.length !== PROGRAMS * PROGRAM_BYTES) throw new RangeError('the programs have the wrong length');
  const view = new DataView(encoded.buffer, encoded.byteOffset);
  return Array.from({ length: PROGRAMS }, (_, number) => {
    let words = 0;
    const next = (limit: number): number => {
      const word = view.getUint32(number * PROGRAM_BYTES + 4 * words++, true);
      if (word >= limit) throw new RangeError('a SuperscalarHash program is malformed');
      return word;
    };
    const [length, addressRegister] = [next(MAX_INSTRUCTIONS + 1), next(8)];
    const instructions = Array.from({ length }, () => ({
      operation: OPERATIONS[next(OPERATIONS.length)],
      destination: next(8),
      source: next(8),
      constant: next(2 ** 32),
    }));
    return { instructions, addressRegister };
  });
}
