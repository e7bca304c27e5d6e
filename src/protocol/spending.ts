// What every way of spending has in common. docs/architecture.md shows how each layer adds to `SpendFormat`.
import type { Point } from '../crypto/point.js';
import type { Reader, Writer } from './borsh.js';

/** An output as the chain lists it for spends to hide among. */
export interface OutputPair {
  publicKey: Point;
  commitment: Point;
}

export const SPEND_MARK_BYTES = 16;

/** What is left of an input when its proofs are cut. */
export interface KernelInput {
  keyImage: Point;
  /** Absent where the mark lies in a proof, and is cut with it. */
  spendMark?: Uint8Array | undefined;
}

export interface Spend extends KernelInput {
  pseudoOutput: Point;
}

/** The bytes of one way of spending. `Unsigned` is an input before its proofs are made. */
export interface SpendFormat<Unsigned extends Spend, Signed extends Unsigned> {
  readInput: (reader: Reader) => Signed;
  writeInput: (writer: Writer, input: Signed) => void;
  /** The part of an input that the signing hash covers. */
  writeUnsigned: (writer: Writer, input: Unsigned) => void;
  /** The encoded size of an input that hides among this many outputs. */
  inputSize: (hidesAmong: number) => number;
  /** How many outputs this input could be spending. */
  hidesAmong: (input: Unsigned) => number;
}
