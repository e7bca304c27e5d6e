import { WINDOW_SIZE } from '../../crypto/spark/window.js';
import { LEAST_SET_END, SET_LAG_BLOCKS } from '../../protocol/spark/set.js';
import type { TransferContext } from '../spend-rules.js';

/** The least `set_end` that the block takes. It never falls as a chain grows. */
export function leastSetEnd({ height, ledger }: TransferContext): number {
  return Math.max(LEAST_SET_END, Math.min(WINDOW_SIZE, ledger.set.sizeAt(height - SET_LAG_BLOCKS)));
}
