// Builds the block that the rules expect after a parent, lacking only its nonce.
import type { Address } from '../protocol/address.js';
import { joinBlock, merkleRoot, totalFees } from '../protocol/block.js';
import { makeCoinbase } from '../protocol/coinbase.js';
import { type Header, newHeader } from '../protocol/header.js';
import { kernelHash, kernelRootAfter } from '../protocol/kernel.js';
import { targetFor } from '../protocol/pow.js';
import { headerSetRoot, type OutputSet } from '../protocol/spark/set.js';
import { decodeTransaction, type ParsedTransaction } from '../protocol/transaction.js';
import type { Random } from '../support/random.js';
import { blockMoney } from './emission.js';
import { type ChainParams, type HeaderState, nextDifficulty } from './header-state.js';
import { rulesAfter } from './rules-in-force.js';
import { type ChainTotals, kernelsBefore, supplyCommitmentAt } from './totals.js';

/** A header with no vote, the count of transactions, and a coinbase with no free bytes. */
export const EMPTY_BLOCK_BYTES = 287 + 4 + 168;

/** With a `kernelHash`, its bytes need not be decoded for the kernel root. */
type Listed = Pick<ParsedTransaction, 'bytes'> & { kernelHash?: Uint8Array };

export interface BlockOrder {
  params: ChainParams;
  parent: HeaderState;
  /** Up to the parent. */
  totals: ChainTotals;
  set: OutputSet;
  /** The caller owes valid ones that fit, with fees that keep the payout below 2⁶⁴. */
  transfers: readonly (Listed & Pick<ParsedTransaction, 'txid' | 'fee'>)[];
  address: Address;
  signalBits: number;
  /** Unix seconds. */
  now: number;
}

export interface BlockTemplate {
  header: Header;
  payout: bigint;
  withNonce: (nonce: bigint) => Uint8Array;
}

/** For the block that holds these transactions, after the parent that has these totals. */
export function kernelRootOver(
  transactions: readonly Listed[],
  totals: ChainTotals,
  parentHash: Uint8Array,
): Uint8Array {
  const hashes = transactions.map((tx) => tx.kernelHash ?? kernelHash(decodeTransaction(tx.bytes)));
  return kernelRootAfter(kernelsBefore(totals, parentHash), hashes);
}

export function assembleBlock(order: BlockOrder, random: Random): BlockTemplate {
  const { params, parent, totals, transfers, address, signalBits } = order;
  const height = parent.height + 1;
  const size = transfers.reduce((sum, { bytes }) => sum + bytes.length, EMPTY_BLOCK_BYTES);
  const { payout, burned } = blockMoney(height, size, totalFees(transfers));
  const rules = rulesAfter(totals);
  const coinbase = makeCoinbase({ version: rules.coinbaseVersion, height, address, payout, signalBits }, random);
  const transactions = [coinbase, ...transfers];
  const header = newHeader({
    networkMagic: params.network.magic,
    height,
    timestamp: Math.max(order.now, parent.timestamp),
    prevHash: parent.hash,
    txRoot: merkleRoot(transactions.map(({ txid }) => txid)),
    target: targetFor(nextDifficulty(parent, params)),
    minerPublicKey: coinbase.outputs[0].stealthAddress,
    supplyCommitment: supplyCommitmentAt(height, totals.burned + burned),
    ...(rules.hasSetRoot && { sparkSetRoot: headerSetRoot(order.set, height) }),
    ...(rules.hasKernelRoot && { mwKernelRoot: kernelRootOver(transactions, totals, parent.hash) }),
  });
  const encoded = transactions.map(({ bytes }) => bytes);
  return { header, payout, withNonce: (nonce) => joinBlock({ ...header, nonce }, encoded) };
}
