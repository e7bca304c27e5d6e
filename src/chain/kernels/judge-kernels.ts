// Judges blocks that come as kernels, as far as that needs no ledger. It remembers nothing, since the fault may be the sender's.
import { checkingKernels } from '../../consensus/kernel-rules.js';
import { rulesFor } from '../../consensus/rules-in-force.js';
import { checkSizeFitsKernels } from '../../consensus/stated-size.js';
import { advancingTotals } from '../../consensus/totals.js';
import type { KernelBlock } from '../../protocol/block.js';
import type { Network } from '../../protocol/network.js';
import { difficultyOf } from '../../protocol/pow.js';
import type { ChainEntry } from '../../storage/records.js';
import type { Steps } from '../../support/time-slices.js';

export interface JudgedKernels {
  block: KernelBlock;
  entry: ChainEntry;
}

/** The caller owes the blocks after `parent`, in order, with headers that hold. */
export function* judgingKernels(
  parent: ChainEntry,
  blocks: readonly KernelBlock[],
  network: Network,
): Steps<JudgedKernels[]> {
  const judged: JudgedKernels[] = [];
  for (const block of blocks) {
    const { header, hash } = block;
    const before = judged.at(-1)?.entry ?? parent;
    const totals = yield* advancingTotals(before.totals, block);
    const rules = rulesFor(header, before.totals, network);
    yield* checkingKernels(block, totals, rules);
    checkSizeFitsKernels(block, rules);
    const work = before.work + difficultyOf(header.target);
    judged.push({ block, entry: { header, hash, work, totals, isInvalid: false } });
  }
  return judged;
}
