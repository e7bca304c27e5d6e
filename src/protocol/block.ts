import { taggedHash } from '../crypto/hash.js';
import { formatCount } from '../support/text.js';
import { atOnce, type Steps } from '../support/time-slices.js';
import { Reader, Writer } from './borsh.js';
import { MAX_BLOCK_BYTES } from './constants.js';
import { type Header, headerHash, readHeader, writeHeader } from './header.js';
import { demand } from './rule-error.js';
import {
  type Kernel,
  type ParsedTransaction,
  readTransaction,
  type Transaction,
  writeTransaction,
} from './transaction.js';

export interface Block {
  header: Header;
  transactions: readonly Transaction[];
}

/** What stays of a block when its proofs are cut: enough for totals, indexes and wallets. */
export interface KernelBlock {
  readonly header: Header;
  readonly hash: Uint8Array;
  /** Of the whole block, encoded. */
  readonly size: number;
  readonly transactions: readonly Kernel[];
}

/** A whole block, with its encoding and hash, so that neither is computed twice. */
export interface ParsedBlock extends KernelBlock {
  readonly transactions: readonly ParsedTransaction[];
  readonly bytes: Uint8Array;
}

const TOO_LARGE = `a block has at most ${formatCount(MAX_BLOCK_BYTES)} bytes`;

/** Holds the `block-size` rule too, so that no oversized block is ever decoded. */
export function* decodingBlock(bytes: Uint8Array): Steps<ParsedBlock> {
  demand(bytes.length <= MAX_BLOCK_BYTES, 'block-size', TOO_LARGE);
  const reader = new Reader(bytes);
  const header = readHeader(reader);
  const transactions: ParsedTransaction[] = [];
  for (let left = reader.u32(); left > 0; left--) {
    transactions.push(readTransaction(reader, transactions.length === 0 ? 'coinbase' : 'tx-shape'));
    yield;
  }
  reader.requireEnd();
  return { header, transactions, bytes, size: bytes.length, hash: headerHash(header) };
}

export const decodeBlock = (bytes: Uint8Array): ParsedBlock => atOnce(decodingBlock(bytes));

/** Reads no further than the coinbase, so it is for a block that is known to be valid. */
export function decodeCoinbaseOf(blockBytes: Uint8Array): ParsedTransaction {
  const reader = new Reader(blockBytes);
  readHeader(reader);
  reader.u32();
  return readTransaction(reader, 'coinbase');
}

export function encodeBlock({ header, transactions }: Block): Uint8Array {
  const writer = new Writer();
  writeHeader(writer, header);
  return writer.vec(transactions, writeTransaction).finish();
}

/** The same bytes as `encodeBlock`, from transactions that are already encoded. */
export function joinBlock(header: Header, transactions: readonly Uint8Array[]): Uint8Array {
  const writer = new Writer();
  writeHeader(writer, header);
  return writer.vec(transactions, (_, bytes) => writer.raw(bytes)).finish();
}

export function merkleRoot(txids: readonly Uint8Array[]): Uint8Array {
  if (txids.length === 0) throw new RangeError('an empty list has no Merkle root');
  if (txids.length === 1) return txids[0];
  const split = 2 ** (31 - Math.clz32(txids.length - 1));
  return taggedHash('merkle', merkleRoot(txids.slice(0, split)), merkleRoot(txids.slice(split)));
}

export function totalFees(transactions: readonly { fee: bigint }[]): bigint {
  return transactions.reduce((sum, { fee }) => sum + fee, 0n);
}
