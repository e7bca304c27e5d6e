// Makes a stored block the tip, within a database transaction that the caller opened.
import { checkSetRoot } from '../../consensus/root-rules.js';
import { rulesFor } from '../../consensus/rules-in-force.js';
import { transfersOf } from '../../consensus/totals.js';
import { checkTransferInContext } from '../../consensus/transfer-context.js';
import { RuleError, violationOf } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { Branch } from './commands.js';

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

/** One block is in memory at a time, so that a reorganisation may be of any depth. */
export function switchBranch(store: ChainStore, { fork: forkHash, hashes, setFault }: Branch): void {
  const fork = store.storedEntry(forkHash);
  for (
    let entry = store.tip();
    entry.header.height > fork.header.height;
    entry = store.storedEntry(entry.header.prevHash)
  ) {
    store.disconnect(entry);
  }
  let parent = fork;
  for (const [position, hash] of hashes.entries()) {
    const entry = store.storedEntry(hash);
    if (entry.isInvalid) throw new BranchError(position, invalidAncestorError());
    const next = store.block(hash);
    const rules = rulesFor(entry.header, parent.totals, store.location.network);
    const context = { height: entry.header.height, rules, ledger: store.ledger };
    const fault = violationOf(() => {
      checkSetRoot(entry.header, context);
      for (const tx of transfersOf(next)) checkTransferInContext(tx, context);
      // Last, as on the tip, so that the rule named does not depend on the branch.
      if (position === setFault?.position) throw new RuleError(setFault.rule, setFault.reason);
    });
    if (fault) throw new BranchError(position, fault);
    store.connect(next, entry);
    parent = entry;
  }
}
