import type { Clsag, RingMember } from '../crypto/clsag.js';
import { blake3, taggedHash } from '../crypto/hash.js';
import type { Point } from '../crypto/point.js';
import { decodeAll, encodeAll, readB32, type Reader, readU64, writeB32, Writer, writeU64 } from './borsh.js';

export const TX_VERSION = 1;
export const TX_TYPE = { coinbase: 0, transfer: 1, churn: 2 } as const;

export interface UnsignedInput {
  keyImage: Point;
  ring: RingMember[];
  pseudoOutput: Point;
}

export interface Input extends UnsignedInput {
  signature: Clsag;
}

export interface Output {
  stealthAddress: Point;
  txPublicKey: Point;
  commitment: Point;
  encryptedAmount: Uint8Array;
  viewTag: number;
  lockHeight: bigint | undefined;
  encryptedMemo: Uint8Array;
}

export interface UnsignedTransaction {
  version: number;
  type: number;
  inputs: UnsignedInput[];
  outputs: Output[];
  fee: bigint;
  rangeProof: Uint8Array;
  extra: Uint8Array;
}

export interface Transaction extends UnsignedTransaction {
  inputs: Input[];
}

/** A transaction with its encoding and id, so that neither is computed twice. */
export interface ParsedTransaction extends Readonly<Transaction> {
  readonly bytes: Uint8Array;
  readonly txid: Uint8Array;
}

const readMember = (reader: Reader): RingMember => ({ publicKey: reader.b32(), commitment: reader.b32() });
const writeMember = (writer: Writer, member: RingMember): Writer => writer.b32(member.publicKey).b32(member.commitment);

function readInput(reader: Reader): Input {
  return {
    keyImage: reader.b32(),
    ring: reader.vec(readMember),
    signature: { c0: reader.b32(), responses: reader.vec(readB32), commitmentImage: reader.b32() },
    pseudoOutput: reader.b32(),
  };
}

function writeInput(writer: Writer, { keyImage, ring, signature, pseudoOutput }: Input): void {
  writer.b32(keyImage).vec(ring, writeMember);
  writer.b32(signature.c0).vec(signature.responses, writeB32).b32(signature.commitmentImage);
  writer.b32(pseudoOutput);
}

export function readOutput(reader: Reader): Output {
  return {
    stealthAddress: reader.b32(),
    txPublicKey: reader.b32(),
    commitment: reader.b32(),
    encryptedAmount: reader.bytes(),
    viewTag: reader.u8(),
    lockHeight: reader.option(readU64),
    encryptedMemo: reader.bytes(),
  };
}

export function writeOutput(writer: Writer, output: Output): void {
  writer.b32(output.stealthAddress).b32(output.txPublicKey).b32(output.commitment);
  writer.bytes(output.encryptedAmount).u8(output.viewTag);
  writer.option(output.lockHeight, writeU64).bytes(output.encryptedMemo);
}

export function readTransaction(reader: Reader): ParsedTransaction {
  const start = reader.offset;
  const version = reader.u8();
  const type = reader.u8();
  const inputs = reader.vec(readInput);
  const outputs = reader.vec(readOutput);
  const fee = reader.u64();
  const rangeProof = reader.bytes();
  const extra = reader.bytes();
  const bytes = reader.since(start);
  return { version, type, inputs, outputs, fee, rangeProof, extra, bytes, txid: blake3(bytes) };
}

export function writeTransaction(writer: Writer, tx: Transaction): void {
  writer.u8(tx.version).u8(tx.type).vec(tx.inputs, writeInput).vec(tx.outputs, writeOutput);
  writer.u64(tx.fee).bytes(tx.rangeProof).bytes(tx.extra);
}

export function decodeTransaction(bytes: Uint8Array): ParsedTransaction {
  return decodeAll(bytes, readTransaction);
}

export function encodeTransaction(tx: Transaction): Uint8Array {
  return encodeAll(tx, writeTransaction);
}

/** Gives a transaction that was built in memory its encoding and id. */
export function sealTransaction(tx: Transaction): ParsedTransaction {
  return decodeTransaction(encodeTransaction(tx));
}

/** The message of every ring signature: all of the transaction but the signatures. */
export function signingHash(tx: UnsignedTransaction): Uint8Array {
  const writer = new Writer().u8(tx.version).u8(tx.type).u64(tx.fee);
  writer.vec(tx.inputs, (_, input) => writer.b32(input.keyImage).b32(input.pseudoOutput).vec(input.ring, writeMember));
  writer.vec(tx.outputs, writeOutput).bytes(tx.rangeProof).bytes(tx.extra);
  return taggedHash('tx-sign', writer.finish());
}
