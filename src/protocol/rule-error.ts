import { CoinCyncError } from '../support/errors.js';

/** The codes of docs/protocol.md, section 9, and of docs/spark-protocol.md. */
export type Rule =
  | 'encoding'
  | 'tx-shape'
  | 'non-canonical-point'
  | 'non-canonical-scalar'
  | 'identity-point'
  | 'input-order'
  | 'output-shape'
  | 'duplicate-output'
  | 'ring-size'
  | 'ring-order'
  | 'unknown-ring-member'
  | 'locked-ring-member'
  | 'double-spend'
  | 'balance'
  | 'range-proof'
  | 'ring-signature'
  | 'unknown-set'
  | 'set-too-small'
  | 'set-spread'
  | 'ownership-proof'
  | 'membership-proof'
  | 'set-root'
  | 'kernel-root'
  | 'network-magic'
  | 'block-size'
  | 'header'
  | 'timestamp'
  | 'checkpoint'
  | 'target'
  | 'proof-of-work'
  | 'tx-root'
  | 'coinbase'
  | 'coinbase-amount'
  | 'supply-commitment'
  | 'fee-too-low'
  | 'mempool-conflict'
  | 'mempool-full';

/** A block or transaction breaks a rule. Any other error during validation is our own fault, and no verdict. */
export class RuleError extends CoinCyncError {
  override name = 'RuleError';

  constructor(
    readonly rule: Rule,
    readonly reason: string,
  ) {
    super(`${rule}: ${reason}`);
  }
}

export function demand(condition: boolean, rule: Rule, reason: string): asserts condition {
  if (!condition) throw new RuleError(rule, reason);
}

/** The rule that `check` finds broken, if any. Other errors pass through. */
export function violationOf(check: () => void): RuleError | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof RuleError) return error;
    throw error;
  }
}
