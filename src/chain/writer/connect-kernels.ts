// Makes blocks that came as kernels the tip, within a database transaction that the caller opened.
import { checkKernelsOnLedger } from '../../consensus/kernel-rules.js';
import { rulesFor } from '../../consensus/rules-in-force.js';
import { violationOf } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { JudgedKernels } from '../kernels/judge-kernels.js';
import { BranchError, invalidAncestorError, rewindTo } from './switch-branch.js';

/** The first block's parent may be any stored one. Side blocks up to it are buried too, and are taken on the same trust. */
export function connectKernels(store: ChainStore, run: readonly JudgedKernels[]): void {
  const { fork, branch } = store.branchTo(store.storedEntry(run[0].block.header.prevHash));
  rewindTo(store, fork);
  let parent = fork;
  const connect = ({ block, entry }: JudgedKernels): void => {
    const { height } = entry.header;
    const rules = rulesFor(entry.header, parent.totals, store.location.network);
    const fault = entry.isInvalid
      ? invalidAncestorError()
      : violationOf(() => checkKernelsOnLedger(block, { height, rules, ledger: store.ledger }));
    if (fault) throw new BranchError(height - fork.header.height - 1, fault);
    store.connectTrusted(block, entry);
    parent = entry;
  };
  for (const hash of branch) connect({ block: store.kernelBlock(hash), entry: store.storedEntry(hash) });
  run.forEach(connect);
}
