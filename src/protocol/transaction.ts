// A transaction is a union tagged by its version, which says how its inputs spend.
import { blake3, taggedHash } from '../crypto/hash.js';
import type { Point } from '../crypto/point.js';
import { decodeAll, encodeAll, type Reader, readU64, Writer, writeU64 } from './borsh.js';
import { ringFormat, type RingInput, type UnsignedRingInput } from './rings/format.js';
import { demand, type Rule } from './rule-error.js';
import { sparkFormat, type SparkInput, type UnsignedSparkInput } from './spark/format.js';
import type { KernelInput, SpendFormat } from './spending.js';

export const TX_TYPE = { coinbase: 0, transfer: 1, churn: 2 } as const;

interface UnsignedInputs {
  1: UnsignedRingInput;
  2: UnsignedSparkInput;
}

interface SignedInputs {
  1: RingInput;
  2: SparkInput;
}

export type TxVersion = keyof SignedInputs;
export type UnsignedInput<V extends TxVersion = TxVersion> = UnsignedInputs[V];
export type Input<V extends TxVersion = TxVersion> = UnsignedInputs[V] & SignedInputs[V];
export type FormatOf<V extends TxVersion> = SpendFormat<UnsignedInput<V>, Input<V>>;

export const SPEND_FORMATS: { readonly [V in TxVersion]: FormatOf<V> } = { 1: ringFormat, 2: sparkFormat };

export const isTxVersion = (version: number): version is TxVersion => version in SPEND_FORMATS;

export interface Output {
  stealthAddress: Point;
  txPublicKey: Point;
  commitment: Point;
  encryptedAmount: Uint8Array;
  viewTag: number;
  lockHeight: bigint | undefined;
  encryptedMemo: Uint8Array;
}

interface Content<V extends TxVersion, AnyInput> {
  version: V;
  type: number;
  inputs: AnyInput[];
  outputs: Output[];
  fee: bigint;
  extra: Uint8Array;
}

/** What stays of a transaction when its proofs are cut. Every `ParsedTransaction` is one, and no verifier takes one. */
export interface Kernel extends Readonly<Content<TxVersion, KernelInput>> {
  readonly txid: Uint8Array;
}

interface WithRangeProof<V extends TxVersion, AnyInput> extends Content<V, AnyInput> {
  rangeProof: Uint8Array;
}

interface Parsed<V extends TxVersion> extends Readonly<WithRangeProof<V, Input<V>>> {
  readonly bytes: Uint8Array;
  readonly txid: Uint8Array;
}

export type UnsignedTransaction<V extends TxVersion = TxVersion> = { [K in V]: WithRangeProof<K, UnsignedInput<K>> }[V];
export type Transaction<V extends TxVersion = TxVersion> = { [K in V]: WithRangeProof<K, Input<K>> }[V];
/** A transaction with its encoding and id, so that neither is computed twice. */
export type ParsedTransaction<V extends TxVersion = TxVersion> = { [K in V]: Parsed<K> }[V];

export type RingTransaction = Transaction<1>;
export type SparkTransaction = Transaction<2>;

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

function readAfterVersion<V extends TxVersion>(reader: Reader, version: V, start: number): ParsedTransaction<V> {
  const type = reader.u8();
  const inputs = reader.vec(SPEND_FORMATS[version].readInput);
  const outputs = reader.vec(readOutput);
  const fee = reader.u64();
  const rangeProof = reader.bytes();
  const extra = reader.bytes();
  const bytes = reader.since(start);
  return { version, type, inputs, outputs, fee, rangeProof, extra, bytes, txid: blake3(bytes) };
}

/** An unknown version has no known layout, so it is refused here, under the rule that it would break. */
export function readVersion(reader: Reader, rule: Rule = 'tx-shape'): TxVersion {
  const version = reader.u8();
  demand(isTxVersion(version), rule, 'the version is none that this program knows');
  return version;
}

export function readTransaction(reader: Reader, versionRule?: Rule): ParsedTransaction {
  const start = reader.offset;
  return readAfterVersion(reader, readVersion(reader, versionRule), start);
}

export function writeTransaction<V extends TxVersion>(writer: Writer, tx: Transaction<V>): void {
  writer.u8(tx.version).u8(tx.type).vec(tx.inputs, SPEND_FORMATS[tx.version].writeInput).vec(tx.outputs, writeOutput);
  writer.u64(tx.fee).bytes(tx.rangeProof).bytes(tx.extra);
}

export function decodeTransaction(bytes: Uint8Array): ParsedTransaction {
  return decodeAll(bytes, readTransaction);
}

export function encodeTransaction<V extends TxVersion>(tx: Transaction<V>): Uint8Array {
  return encodeAll(tx, writeTransaction);
}

/** Gives a transaction that was built in memory its encoding and id. */
export function sealTransaction<V extends TxVersion>(tx: Transaction<V>): ParsedTransaction<V> {
  return decodeTransaction(encodeTransaction(tx)) as ParsedTransaction<V>;
}

/** The message of every input's proofs: all of the transaction but those proofs. */
export function signingHash<V extends TxVersion>(tx: UnsignedTransaction<V>): Uint8Array {
  const writer = new Writer().u8(tx.version).u8(tx.type).u64(tx.fee);
  writer.vec(tx.inputs, SPEND_FORMATS[tx.version].writeUnsigned);
  writer.vec(tx.outputs, writeOutput).bytes(tx.rangeProof).bytes(tx.extra);
  return taggedHash('tx-sign', writer.finish());
}

export function keyImagesOf(transactions: readonly Pick<Kernel, 'inputs'>[]): Point[] {
  return transactions.flatMap(({ inputs }) => inputs.map(({ keyImage }) => keyImage));
}
