// Makes a stored block the tip, within a database transaction that the caller opened.
import { checkSetRoot } from '../../consensus/root-rules.js';
import { rulesFor } from '../../consensus/rules-in-force.js';
import { transfersOf } from '../../consensus/totals.js';
import { checkTransferInContext } from '../../consensus/transfer-context.js';
import type { KernelBlock } from '../../protocol/block.js';
import { isWholeBlock } from '../../protocol/kernel-block.js';
import { RuleError, violationOf } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { ChainEntry } from '../../storage/records.js';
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

export function rewindTo(store: ChainStore, fork: ChainEntry): void {
  const tip = store.tip();
  for (let entry = tip; entry.header.height > fork.header.height; entry = store.storedEntry(entry.header.prevHash)) {
    store.disconnect(entry, tip.header.height);
  }
}

/** The ledger's rules, for the block at `position` in a branch. The caller owes tables that end at `parent`. */
export function checkInLedger(
  store: ChainStore,
  block: KernelBlock,
  parent: ChainEntry,
  position: number,
  setFault?: Branch['setFault'],
): void {
  const { header } = block;
  // A block is cut only while it is on the main chain, so one that is cut has passed these rules on this very ledger.
  const transfers = isWholeBlock(block) ? transfersOf(block) : [];
  const rules = rulesFor(header, parent.totals, store.location.network);
  const context = { height: header.height, rules, ledger: store.ledger };
  const fault = violationOf(() => {
    checkSetRoot(header, context);
    for (const tx of transfers) checkTransferInContext(tx, context);
    // Last, as on the tip, so that the rule named does not depend on the branch.
    if (position === setFault?.position) throw new RuleError(setFault.rule, setFault.reason);
  });
  if (fault) throw new BranchError(position, fault);
}

/** One block is in memory at a time, so that a reorganisation may be of any depth. */
export function switchBranch(store: ChainStore, { fork: forkHash, hashes, setFault }: Branch): void {
  const fork = store.storedEntry(forkHash);
  rewindTo(store, fork);
  let parent = fork;
  for (const [position, hash] of hashes.entries()) {
    const entry = store.storedEntry(hash);
    if (entry.isInvalid) throw new BranchError(position, invalidAncestorError());
    const next = store.kernelBlock(hash);
    checkInLedger(store, next, parent, position, setFault);
    store.reconnect(next, entry);
    parent = entry;
  }
}
