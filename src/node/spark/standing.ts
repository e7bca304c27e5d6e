// Where Spark stands on the main chain, as the API and the metrics give it.
import type { Chain } from '../../chain/chain.js';
import { rulesAfter } from '../../consensus/rules-in-force.js';

/** For the next block. The set is kept before that too, but nothing can spend from it. */
export const isSparkActive = (chain: Chain): boolean => rulesAfter(chain.nextTotals).hasSetRoot;

/** How many outputs the next block can spend from by Spark. */
export const spendableSetSize = (chain: Chain): number =>
  isSparkActive(chain) ? chain.store.ledger.set.sizeAt(chain.height + 1) : 0;
