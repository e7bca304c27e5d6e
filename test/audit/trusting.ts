import { withRegtestStore } from '../../bench/ledger-filler.js';
import { advanceTotals } from '../../src/consensus/totals.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { tempDir } from '../support/temp.js';
import { storeUnchecked } from '../support/test-chain.js';

/** A directory that took the blocks up to `height` as kernels, without the 2,016 that would have to bury them. */
export async function trustingDataDir(blocks: readonly ParsedBlock[], height: number) {
  const dataDir = tempDir();
  await withRegtestStore(dataDir, (store) => {
    let { work, totals } = store.tip();
    store.database.commit(() => {
      for (const block of blocks.slice(0, height)) {
        [work, totals] = [work + 1n, advanceTotals(totals, block)];
        store.connectTrusted(block, { header: block.header, hash: block.hash, work, totals, isInvalid: false });
      }
    });
  });
  if (height < blocks.length) await storeUnchecked(dataDir, blocks.slice(height));
  return dataDir;
}
