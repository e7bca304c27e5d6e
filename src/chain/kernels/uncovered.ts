// Kernels from before CIP-006 were trusted on the word of one branch's first kernel root. That says nothing on another
// branch, where an honest block can fail because the node holds false kernels for the blocks that the two share.
import { type Rule, RuleError } from '../../protocol/rule-error.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { ChainEntry } from '../../storage/records.js';
import { isAllZero } from '../../support/bytes.js';

const RULES_OF_EARLIER_KERNELS: readonly Rule[] = [
  'kernel-root',
  'set-root',
  'unknown-set',
  'set-too-small',
  'membership-proof',
  'unknown-ring-member',
  'locked-ring-member',
  'double-spend',
];

/** The block is refused, but the fault may be in what this node trusted. It counts against neither block nor sender. */
export class UncoveredKernelsError extends RuleError {
  constructor({ rule, reason }: RuleError) {
    super(rule, `${reason}, unless kernels that this node trusted are false`);
  }
}

/** Whether a fault of what follows `parent` may come from trusted kernels that no root up to there covers. */
export function mayStemFromTrust(store: ChainStore, { header }: ChainEntry, { rule }: RuleError): boolean {
  const isCovered = header.height === 0 || !isAllZero(header.mwKernelRoot);
  return !isCovered && store.pruning.trustedUpTo > 0 && RULES_OF_EARLIER_KERNELS.includes(rule);
}
