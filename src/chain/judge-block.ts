// Every rule of a block that needs neither the ledger nor a transfer's proofs.
import { checkingBody } from '../consensus/block-rules.js';
import { checkHeader } from '../consensus/header-rules.js';
import { advanceHeaderState, type ChainParams } from '../consensus/header-state.js';
import { rulesFor, type RulesInForce } from '../consensus/rules-in-force.js';
import { advancingTotals } from '../consensus/totals.js';
import type { ParsedBlock } from '../protocol/block.js';
import { inSlices } from '../support/time-slices.js';
import type { ChainPoint, JudgedBlock } from './block-run.js';
import type { WorkVerifier } from './work-verifier.js';

/** `now` is in Unix seconds. The caller owes `checkTxRoot`. */
export async function judgeBlock(
  { params, work }: { params: ChainParams; work: WorkVerifier },
  block: ParsedBlock,
  parent: ChainPoint,
  now: number,
): Promise<JudgedBlock & { rules: RulesInForce }> {
  const { header, hash } = block;
  checkHeader(block, parent.state, params, now);
  const totals = await inSlices(advancingTotals(parent.entry.totals, block));
  const rules = rulesFor(header, parent.entry.totals, params.network);
  await inSlices(checkingBody(block, totals, rules));
  await work.check(block);
  const state = advanceHeaderState(parent.state, block);
  return { block, state, rules, entry: { header, hash, work: state.work, totals, isInvalid: false } };
}
