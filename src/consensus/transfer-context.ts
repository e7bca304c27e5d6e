// The rules of a transfer that depend on the chain before it.
import { demand } from '../protocol/rule-error.js';
import type { Kernel, TxVersion, UnsignedTransaction } from '../protocol/transaction.js';
import { toHex } from '../support/bytes.js';
import type { Ledger, TransferContext } from './spend-rules.js';
import { SPEND_RULES } from './ways-of-spending.js';

export type { Ledger, TransferContext };

type Spending = Pick<Kernel, 'inputs'>;

export function checkUnspent({ inputs }: Spending, ledger: Ledger): void {
  demand(
    !inputs.some(({ keyImage }) => ledger.isSpent(keyImage)),
    'double-spend',
    'a key image is already on the chain',
  );
}

export function checkDistinctKeyImages(transfers: readonly Spending[]): void {
  const keyImages = transfers.flatMap(({ inputs }) => inputs.map(({ keyImage }) => toHex(keyImage)));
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
  way.checkAllowed(tx, context);
  checkUnspent(tx, context.ledger);
  return earlier !== undefined && earlier <= context.height ? earlier : way.checkAgainstChain(tx, context);
}
