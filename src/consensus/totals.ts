// What a chain of blocks has come to, beside its outputs and key images.
import type { Point } from '../crypto/point.js';
import { publicCommitment } from '../crypto/public-commitment.js';
import { type KernelBlock, totalFees } from '../protocol/block.js';
import type { CipId } from '../protocol/cips.js';
import { readCoinbaseExtra } from '../protocol/coinbase.js';
import type { Header } from '../protocol/header.js';
import { kernelHash, kernelRootAfter } from '../protocol/kernel.js';
import type { Network } from '../protocol/network.js';
import { isAllZero } from '../support/bytes.js';
import { atOnce, eachOf, type Steps } from '../support/time-slices.js';
import { type BlockMoney, blockMoney, emittedUpTo } from './emission.js';
import { activeFromFirstBlock, advanceSignalling, GENESIS_SIGNALLING, type Signalling } from './signalling.js';

export interface ChainTotals {
  /** Of the last block counted. */
  readonly height: number;
  readonly burned: bigint;
  readonly transfers: number;
  readonly transferOutputs: number;
  readonly signalling: Signalling;
  /** Kept on every chain, since a header's kernel root covers the blocks before activation too. See `kernelsBefore`. */
  readonly kernelRoot: Uint8Array;
}

export const GENESIS_TOTALS: ChainTotals = {
  height: 0,
  burned: 0n,
  transfers: 0,
  transferOutputs: 0,
  signalling: GENESIS_SIGNALLING,
  kernelRoot: new Uint8Array(32),
};

/** The proposals that a sandbox's first block can turn on, each by a root that is not zero. */
const OPENING_ROOTS = { 'CIP-005': 'sparkSetRoot', 'CIP-006': 'mwKernelRoot' } as const;
export const OPENING_CIPS = Object.keys(OPENING_ROOTS) as (keyof typeof OPENING_ROOTS)[];

export const cipsOpenedBy = (first: Header): CipId[] =>
  OPENING_CIPS.filter((id) => !isAllZero(first[OPENING_ROOTS[id]]));

/** What block 1 follows, on a chain that starts with these proposals. Later totals are left as they are. */
export function activating(totals: ChainTotals, ids: readonly CipId[]): ChainTotals {
  return totals.height === 0 ? { ...totals, signalling: activeFromFirstBlock(totals.signalling, ids) } : totals;
}

export const genesisTotals = ({ activeFromStart = [] }: Network): ChainTotals =>
  activating(GENESIS_TOTALS, activeFromStart);

/** The kernel root that the next block builds on. That of genesis is its hash, which differs by network. */
export const kernelsBefore = (totals: ChainTotals, tipHash: Uint8Array): Uint8Array =>
  totals.height === 0 ? tipHash : totals.kernelRoot;

export const transfersOf = <Tx>(block: { readonly transactions: readonly Tx[] }): readonly Tx[] =>
  block.transactions.slice(1);

export function moneyOf(block: KernelBlock): BlockMoney {
  return blockMoney(block.header.height, block.size, totalFees(transfersOf(block)));
}

/** Defined for an invalid block too, so that an audit can go on past one. `rulesFor` says who may open with a root. */
export function* advancingTotals(before: ChainTotals, block: KernelBlock): Steps<ChainTotals> {
  const { header, transactions } = block;
  const kernelHashes: Uint8Array[] = [];
  yield* eachOf(transactions, (kernel) => kernelHashes.push(kernelHash(kernel)));
  const previousRoot = kernelsBefore(before, header.prevHash);
  const transfers = transfersOf(block);
  const extra = readCoinbaseExtra(transactions.at(0)?.extra ?? new Uint8Array());
  const { signalling } = activating(before, cipsOpenedBy(header));
  return {
    height: header.height,
    burned: before.burned + moneyOf(block).burned,
    transfers: before.transfers + transfers.length,
    transferOutputs: transfers.reduce((count, { outputs }) => count + outputs.length, before.transferOutputs),
    signalling: advanceSignalling(signalling, header.height, extra?.signalBits ?? 0),
    kernelRoot: kernelHashes.length > 0 ? kernelRootAfter(previousRoot, kernelHashes) : previousRoot,
  };
}

export const advanceTotals = (before: ChainTotals, block: KernelBlock): ChainTotals =>
  atOnce(advancingTotals(before, block));

/** Each coinbase adds a blinding of 1, and those of transfers cancel, so the blinding is the height. */
export function supplyCommitmentAt(height: number, burned: bigint): Point {
  return publicCommitment(emittedUpTo(height) - burned, BigInt(height));
}
