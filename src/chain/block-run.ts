// Consecutive blocks that extend the tip and share one commit. A run gives no verdict: it ends before a block at fault.
import type { HeaderState } from '../consensus/header-state.js';
import { transfersOf } from '../consensus/totals.js';
import type { ParsedBlock } from '../protocol/block.js';
import { RuleError } from '../protocol/rule-error.js';
import type { ChainEntry } from '../storage/records.js';
import { equalBytes } from '../support/bytes.js';
import { findSetFault } from './spark/prove-blocks.js';
import { hasSetInputs, type Prover } from './spark/prove-branch.js';

/** Calls wait while a run is judged and its listeners are told. Larger blocks gain little from sharing a commit. */
export const BLOCK_RUN = { blocks: 128, bytes: 256 * 1024 } as const;

export interface ChainPoint {
  entry: ChainEntry;
  state: HeaderState;
}

export interface JudgedBlock extends ChainPoint {
  block: ParsedBlock;
}

/** Checks every rule that needs neither the ledger nor a transfer's proofs. Undefined for a block that is known. */
export type Judge = (block: ParsedBlock, parent: ChainPoint) => Promise<JudgedBlock | undefined>;

/** The first of `blocks` that fit a run, follow `tip` and pass `judge`. */
export async function judgeRun(blocks: readonly ParsedBlock[], tip: ChainPoint, judge: Judge): Promise<JudgedBlock[]> {
  const run: JudgedBlock[] = [];
  let bytes = 0;
  for (const block of blocks.slice(0, BLOCK_RUN.blocks)) {
    const parent = run.at(-1) ?? tip;
    bytes += block.size;
    if (bytes > BLOCK_RUN.bytes || !equalBytes(block.header.prevHash, parent.entry.hash)) break;
    const judged = await judge(block, parent).catch((error: unknown) => {
      if (!(error instanceof RuleError)) throw error;
    });
    if (!judged) break;
    run.push(judged);
  }
  return run;
}

/** The first of a run whose proofs all hold. The caller owes tables that hold the tip, and stay as they are meanwhile. */
export async function proveRun(
  { store, tip, proofs, memberships }: Prover,
  run: readonly JudgedBlock[],
): Promise<JudgedBlock[]> {
  const blocks = run.map(({ block }) => block);
  const faults = await proofs.findFaults(blocks.flatMap(transfersOf));
  const forged = blocks.findIndex((block) => faults.splice(0, transfersOf(block).length).some(Boolean));
  const sound = forged < 0 ? blocks : blocks.slice(0, forged);
  const { height } = tip.header;
  const found = sound.some(hasSetInputs)
    ? await findSetFault(sound, store.ledger.set.branchFrom(height, height), memberships)
    : undefined;
  return run.slice(0, found?.position ?? sound.length);
}
