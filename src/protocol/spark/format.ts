// The inputs of a version 2 transaction: docs/spark-protocol.md, section 3.
import type { Point } from '../../crypto/point.js';
import { MEMBERSHIP_BYTES } from '../../crypto/spark/membership-format.js';
import { OWNERSHIP_BYTES } from '../../crypto/spark/ownership.js';
import { WINDOW_SIZE } from '../../crypto/spark/window.js';
import type { Reader, Writer } from '../borsh.js';
import { demand } from '../rule-error.js';
import { type Spend, SPEND_MARK_BYTES, type SpendFormat } from '../spending.js';

export const SPARK_VERSION = 2;

const INPUT_BYTES = 6 * 32 + SPEND_MARK_BYTES + 8 + OWNERSHIP_BYTES + MEMBERSHIP_BYTES;

export interface UnsignedSparkInput extends Spend {
  spendMark: Uint8Array;
  /** One past the last member of its window. */
  setEnd: number;
  setRoot: Uint8Array;
  maskedKey: Point;
  maskedBase: Point;
  mask: Point;
}

export interface SparkInput extends UnsignedSparkInput {
  ownership: Uint8Array;
  membership: Uint8Array;
}

/** No set comes near 2⁵³ members, so a larger number is refused here, under the rule that it would break. */
function readSetEnd(reader: Reader): number {
  const setEnd = Number(reader.u64());
  demand(Number.isSafeInteger(setEnd), 'unknown-set', 'set_end is out of range');
  return setEnd;
}

export function readUnsignedSparkInput(reader: Reader): UnsignedSparkInput {
  return {
    keyImage: reader.b32(),
    spendMark: reader.raw(SPEND_MARK_BYTES),
    setEnd: readSetEnd(reader),
    setRoot: reader.b32(),
    maskedKey: reader.b32(),
    maskedBase: reader.b32(),
    mask: reader.b32(),
    pseudoOutput: reader.b32(),
  };
}

function writeExactly(writer: Writer, bytes: Uint8Array, length: number): void {
  if (bytes.length !== length) throw new RangeError(`expected ${length} bytes, not ${bytes.length}`);
  writer.raw(bytes);
}

function writeUnsigned(writer: Writer, input: UnsignedSparkInput): void {
  writeExactly(writer.b32(input.keyImage), input.spendMark, SPEND_MARK_BYTES);
  writer.u64(input.setEnd).b32(input.setRoot);
  writer.b32(input.maskedKey).b32(input.maskedBase).b32(input.mask).b32(input.pseudoOutput);
}

export const sparkFormat: SpendFormat<UnsignedSparkInput, SparkInput> = {
  readInput: (reader) =>
    Object.assign(readUnsignedSparkInput(reader), {
      ownership: reader.raw(OWNERSHIP_BYTES),
      membership: reader.raw(MEMBERSHIP_BYTES),
    }),

  writeInput(writer, input) {
    writeUnsigned(writer, input);
    writeExactly(writer, input.ownership, OWNERSHIP_BYTES);
    writeExactly(writer, input.membership, MEMBERSHIP_BYTES);
  },

  writeUnsigned,

  inputSize: () => INPUT_BYTES,

  // A window has this many places on a young chain too, where it repeats its last member.
  hidesAmong: () => WINDOW_SIZE,
};
