// Holds a stored branch to every rule again, but for the ledger's, which the writer checks as it connects the branch.
import { checkTxRoot } from '../../consensus/block-rules.js';
import { PrematureBlockError } from '../../consensus/header-rules.js';
import { advanceHeaderState } from '../../consensus/header-state.js';
import { transfersOf } from '../../consensus/totals.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { ChainEntry } from '../../storage/records.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ChainPoint } from '../block-run.js';
import type { Chain } from '../chain.js';
import { judgeBlock } from '../judge-block.js';
import { BranchError } from '../writer/switch-branch.js';

/** Throws `BranchError` for the first block at fault. A cut block has no proofs left, and was judged while it had. */
export async function rejudge(
  chain: Chain,
  fork: ChainEntry,
  hashes: readonly Uint8Array[],
  now: number,
): Promise<void> {
  const { store } = chain;
  let parent: ChainPoint = { entry: fork, state: chain.headerStateOf(fork) };
  for (const [position, hash] of hashes.entries()) {
    const entry = store.storedEntry(hash);
    try {
      if (store.isWhole(hash)) {
        const block = store.block(hash);
        checkTxRoot(block);
        await judgeBlock(chain, block, parent, now);
        await chain.proofs.check(transfersOf(block));
      }
    } catch (error) {
      if (error instanceof PrematureBlockError) {
        const name = `Block ${formatCount(entry.header.height)}`;
        throw new CoinCyncError(`${name} is dated ahead of this machine's clock. Set the clock, and try again.`);
      }
      throw error instanceof RuleError ? new BranchError(position, error) : error;
    }
    parent = { entry, state: advanceHeaderState(parent.state, entry) };
    await nextTurn();
  }
}
