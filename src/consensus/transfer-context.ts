// The rules of a transfer that depend on the chain before it.
import { demand, RuleError } from '../protocol/rule-error.js';
import { type Kernel, keyImagesOf, type TxVersion, type UnsignedTransaction } from '../protocol/transaction.js';
import { toHex } from '../support/bytes.js';
import { type RulesInForce, versionsUnder } from './rules-in-force.js';
import type { Ledger, TransferContext } from './spend-rules.js';
import { SPEND_RULES } from './ways-of-spending.js';

export type { Ledger, TransferContext };

type Spending = Pick<Kernel, 'inputs'>;

/** Which versions are taken depends on the chain, so an honest peer may relay a transfer that fails this. */
export class VersionNotInForceError extends RuleError {}

export function checkVersionInForce({ version }: Pick<Kernel, 'version'>, rules: RulesInForce): void {
  const versions = versionsUnder(rules);
  if (versions.includes(version)) return;
  throw new VersionNotInForceError('tx-shape', `a transfer has version ${versions.join(' or ')} here, not ${version}`);
}

export function checkUnspent({ inputs }: Spending, ledger: Ledger): void {
  demand(
    !inputs.some(({ keyImage }) => ledger.isSpent(keyImage)),
    'double-spend',
    'a key image is already on the chain',
  );
}

export function checkDistinctKeyImages(transfers: readonly Spending[]): void {
  const keyImages = keyImagesOf(transfers).map(toHex);
  demand(new Set(keyImages).size === keyImages.length, 'double-spend', 'a key image comes twice in the block');
}

/**
 * Returns the first height at which all that the transfer hides among was usable. `earlier` is that answer on an
 * ancestor of this ledger, which still holds.
 */
export function checkTransferInContext<V extends TxVersion>(
  tx: UnsignedTransaction<V>,
  context: TransferContext,
  earlier?: number,
): number {
  const way = SPEND_RULES[tx.version];
  checkVersionInForce(tx, context.rules);
  way.checkAllowed(tx, context);
  checkUnspent(tx, context.ledger);
  return earlier !== undefined && earlier <= context.height ? earlier : way.checkAgainstChain(tx, context);
}
