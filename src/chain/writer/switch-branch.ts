// Makes a stored block the tip, within a database transaction that the caller opened.
import { rulesAfter } from '../../consensus/rules-in-force.js';
import { transfersOf } from '../../consensus/totals.js';
import { checkTransferInContext } from '../../consensus/transfer-context.js';
import { RuleError, violationOf } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { ChainEntry } from '../../storage/records.js';

export const invalidAncestorError = (): RuleError => new RuleError('header', 'the block builds on an invalid one');

/** The block at `position` in the branch cannot be connected, so neither can those after it. */
export class BranchError extends RuleError {
  constructor(
    readonly position: number,
    { rule, reason }: RuleError,
  ) {
    super(rule, reason);
  }
}

/**
 * `branch` has the hashes after the fork, oldest first. One block is in memory at a time, so that a reorganisation may
 * be of any depth.
 */
export function switchBranch(store: ChainStore, fork: ChainEntry, branch: readonly Uint8Array[]): void {
  for (
    let entry = store.tip();
    entry.header.height > fork.header.height;
    entry = store.storedEntry(entry.header.prevHash)
  ) {
    store.disconnect(entry);
  }
  let parent = fork;
  for (const [position, hash] of branch.entries()) {
    const entry = store.storedEntry(hash);
    if (entry.isInvalid) throw new BranchError(position, invalidAncestorError());
    const next = store.block(hash);
    const context = { height: entry.header.height, rules: rulesAfter(parent.totals), ledger: store.ledger };
    const fault = violationOf(() => transfersOf(next).forEach((tx) => checkTransferInContext(tx, context)));
    if (fault) throw new BranchError(position, fault);
    store.connect(next, entry);
    parent = entry;
  }
}
