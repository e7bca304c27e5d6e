// All that can be checked of a block whose proofs are cut: docs/spark-protocol.md, section 7.
import type { KernelBlock } from '../protocol/block.js';
import { MAX_BLOCK_BYTES } from '../protocol/constants.js';
import { demand } from '../protocol/rule-error.js';
import { type Kernel, keyImagesOf } from '../protocol/transaction.js';
import { eachOf, type Steps } from '../support/time-slices.js';
import { checkCoinbase, checkCoinbaseVersion, checkSupplyCommitment, checkTxRoot } from './block-rules.js';
import { checkKernelRoot, checkSetRoot, checkUnusedRoots } from './root-rules.js';
import type { RulesInForce } from './rules-in-force.js';
import type { TransferContext } from './spend-rules.js';
import { type ChainTotals, transfersOf } from './totals.js';
import { checkDistinctKeyImages, checkUnspent, checkVersionInForce } from './transfer-context.js';
import { checkPoints, pointsOfOutput } from './transfer-proofs.js';
import { checkKernelShape } from './transfer-shape.js';

export function checkStatedSize({ size }: KernelBlock): void {
  demand(size <= MAX_BLOCK_BYTES, 'block-size', 'the stated size is more than a block may have');
}

export function checkKernelPoints(kernel: Kernel): void {
  checkPoints([...keyImagesOf([kernel]), ...kernel.outputs.flatMap(pointsOfOutput)]);
}

/**
 * Every rule that needs neither the ledger nor a proof. `totals` include this block.
 *
 * No hash covers the size. It enters the totals only through the burn, which the header's supply commitment fixes, so
 * a false size that passes leaves the totals true.
 */
export function* checkingKernels(block: KernelBlock, totals: ChainTotals, rules: RulesInForce): Steps {
  const transfers = transfersOf(block);
  checkStatedSize(block);
  checkTxRoot(block);
  checkUnusedRoots(block.header, rules);
  checkCoinbaseVersion(block, rules);
  checkCoinbase(block);
  yield* eachOf(transfers, (kernel) => {
    checkVersionInForce(kernel, rules);
    checkKernelShape(kernel);
    checkKernelPoints(kernel);
  });
  checkDistinctKeyImages(transfers);
  checkSupplyCommitment(block.header, totals);
  checkKernelRoot(block.header, totals, rules);
}

/** The rest: the set's root, and that no key image was seen before. The ledger is that before this block. */
export function checkKernelsOnLedger(block: KernelBlock, context: TransferContext): void {
  checkSetRoot(block.header, context);
  for (const kernel of transfersOf(block)) checkUnspent(kernel, context.ledger);
}
