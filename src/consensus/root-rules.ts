// The header's two roots: docs/spark-protocol.md, sections 1, 2 and 7.
import type { Header } from '../protocol/header.js';
import { demand } from '../protocol/rule-error.js';
import { headerSetRoot } from '../protocol/spark/set.js';
import { equalBytes, isAllZero } from '../support/bytes.js';
import type { RulesInForce } from './rules-in-force.js';
import type { TransferContext } from './spend-rules.js';
import type { ChainTotals } from './totals.js';

export function checkUnusedRoots({ sparkSetRoot, mwKernelRoot }: Header, rules: RulesInForce): void {
  demand(rules.hasSetRoot || isAllZero(sparkSetRoot), 'header', 'the set root is not zero, and CIP-005 is not active');
  demand(
    rules.hasKernelRoot || isAllZero(mwKernelRoot),
    'header',
    'the kernel root is not zero, and CIP-006 is not active',
  );
}

/** `totals` include this block. */
export function checkKernelRoot(header: Header, totals: ChainTotals, rules: RulesInForce): void {
  if (!rules.hasKernelRoot) return;
  demand(
    equalBytes(header.mwKernelRoot, totals.kernelRoot),
    'kernel-root',
    "the root is not that of the chain's kernels",
  );
}

export function checkSetRoot(header: Header, { height, rules, ledger }: TransferContext): void {
  if (!rules.hasSetRoot) return;
  const root = headerSetRoot(ledger.set, height);
  demand(equalBytes(header.sparkSetRoot, root), 'set-root', 'the root is not that of the set for the next block');
}
