// The inputs of a version 1 transaction: docs/protocol.md, section 2.
import type { Clsag } from '../../crypto/clsag.js';
import { readB32, type Reader, writeB32, type Writer } from '../borsh.js';
import type { OutputPair, Spend, SpendFormat } from '../spending.js';

export const RING_VERSION = 1;
export const RING_SIZE = 11;
export const CIP_002_RING_SIZE = 16;

export interface UnsignedRingInput extends Spend {
  ring: OutputPair[];
}

export interface RingInput extends UnsignedRingInput {
  signature: Clsag;
}

const readMember = (reader: Reader): OutputPair => ({ publicKey: reader.b32(), commitment: reader.b32() });
const writeMember = (writer: Writer, member: OutputPair): Writer => writer.b32(member.publicKey).b32(member.commitment);

export const ringFormat: SpendFormat<UnsignedRingInput, RingInput> = {
  readInput: (reader) => ({
    keyImage: reader.b32(),
    ring: reader.vec(readMember),
    signature: { c0: reader.b32(), responses: reader.vec(readB32), commitmentImage: reader.b32() },
    pseudoOutput: reader.b32(),
  }),

  writeInput(writer, { keyImage, ring, signature, pseudoOutput }) {
    writer.b32(keyImage).vec(ring, writeMember);
    writer.b32(signature.c0).vec(signature.responses, writeB32).b32(signature.commitmentImage);
    writer.b32(pseudoOutput);
  },

  writeUnsigned(writer, { keyImage, pseudoOutput, ring }) {
    writer.b32(keyImage).b32(pseudoOutput).vec(ring, writeMember);
  },

  inputSize: (ringSize) => 32 + (4 + 64 * ringSize) + (32 + 4 + 32 * ringSize + 32) + 32,

  hidesAmong: ({ ring }) => ring.length,
};
