// What a chain of blocks has come to, beside its outputs and key images.
import { commit, type Point } from '../crypto/point.js';
import { scalarFromBigint } from '../crypto/scalar.js';
import { type KernelBlock, totalFees } from '../protocol/block.js';
import { readCoinbaseExtra } from '../protocol/coinbase.js';
import { type BlockMoney, blockMoney, emittedUpTo } from './emission.js';
import { advanceSignalling, GENESIS_SIGNALLING, type Signalling } from './signalling.js';

export interface ChainTotals {
  readonly burned: bigint;
  readonly transfers: number;
  readonly transferOutputs: number;
  readonly signalling: Signalling;
}

export const GENESIS_TOTALS: ChainTotals = {
  burned: 0n,
  transfers: 0,
  transferOutputs: 0,
  signalling: GENESIS_SIGNALLING,
};

export const transfersOf = <Tx>(block: { readonly transactions: readonly Tx[] }): readonly Tx[] =>
  block.transactions.slice(1);

export function moneyOf(block: KernelBlock): BlockMoney {
  return blockMoney(block.header.height, block.size, totalFees(transfersOf(block)));
}

/** Defined for an invalid block too, so that an audit can go on past one. */
export function advanceTotals(before: ChainTotals, block: KernelBlock): ChainTotals {
  const transfers = transfersOf(block);
  const extra = readCoinbaseExtra(block.transactions.at(0)?.extra ?? new Uint8Array());
  return {
    burned: before.burned + moneyOf(block).burned,
    transfers: before.transfers + transfers.length,
    transferOutputs: transfers.reduce((count, { outputs }) => count + outputs.length, before.transferOutputs),
    signalling: advanceSignalling(before.signalling, block.header.height, extra?.signalBits ?? 0),
  };
}

/** Each coinbase adds a blinding of 1, and those of transfers cancel, so the blinding is the height. */
export function supplyCommitmentAt(height: number, burned: bigint): Point {
  return commit(emittedUpTo(height) - burned, scalarFromBigint(BigInt(height)));
}
