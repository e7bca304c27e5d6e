// The membership proofs of blocks that are not on the main chain yet, against the set that those blocks would make.
import { transfersOf } from '../../consensus/totals.js';
import type { KernelBlock } from '../../protocol/block.js';
import { isWholeBlock } from '../../protocol/kernel-block.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import type { GrowingSet } from '../../storage/set-tables.js';
import { inSlices, type Steps } from '../../support/time-slices.js';
import { RUN_BYTES } from './limits.js';
import { setInputsOf } from './set-tasks.js';
import type { SetVerifier } from './set-verifier.js';

interface Unproved {
  position: number;
  transfers: ParsedTransaction[];
}

export interface SetFault {
  /** Of the block, among those given. */
  position: number;
  fault: RuleError;
}

/** Adds blocks to the set until their unproved transfers fill a run. It is empty once there is no block left. */
function* takingRun(
  blocks: Iterator<[number, KernelBlock]>,
  set: GrowingSet,
  verifier: SetVerifier,
): Steps<Unproved[]> {
  const run: Unproved[] = [];
  for (let bytes = 0; bytes < RUN_BYTES; yield) {
    const next = blocks.next();
    if (next.done) break;
    const [position, block] = next.value;
    set.add(block);
    // One that is cut was judged when it was on the main chain.
    if (!isWholeBlock(block)) continue;
    const transfers = transfersOf(block).filter((tx) => setInputsOf(tx).length > 0 && !verifier.isProved(tx.txid));
    if (transfers.length === 0) continue;
    run.push({ position, transfers });
    bytes += block.size;
  }
  return run;
}

async function firstFaultIn(run: Unproved[], set: GrowingSet, verifier: SetVerifier): Promise<SetFault | undefined> {
  try {
    await verifier.check(
      run.flatMap(({ transfers }) => transfers),
      set,
    );
    return undefined;
  } catch (fault) {
    if (!(fault instanceof RuleError)) throw fault;
    if (run.length === 1) return { position: run[0].position, fault };
    const [early, late] = [run.slice(0, run.length >> 1), run.slice(run.length >> 1)];
    return (await firstFaultIn(early, set, verifier)) ?? firstFaultIn(late, set, verifier);
  }
}

function* numbered<T>(items: Iterable<T>): Generator<[number, T]> {
  let position = 0;
  for (const item of items) yield [position++, item];
}

/**
 * The first block with a window that is not of this set, or a proof that fails. Neighbouring blocks share their sums.
 * The caller owes a set that ends before the first block, and blocks that have passed every rule which needs no ledger.
 */
export async function findSetFault(
  blocks: Iterable<KernelBlock>,
  set: GrowingSet,
  verifier: SetVerifier,
): Promise<SetFault | undefined> {
  const left = numbered(blocks);
  for (;;) {
    const run = await inSlices(takingRun(left, set, verifier));
    if (run.length === 0) return undefined;
    const found = await firstFaultIn(run, set, verifier);
    if (found) return found;
  }
}
