// Finds the stored chain with most work that holds no marked block, and none that is known to break a rule or a checkpoint.
import type { ChainStore } from '../../storage/chain-store.js';
import type { Invalidation } from '../../storage/invalidated-blocks.js';
import type { ChainEntry } from '../../storage/records.js';
import { toHex } from '../../support/bytes.js';
import { inTimeSlices } from '../../support/time-slices.js';
import { strayTest } from '../stored-checkpoints.js';

/** Gives its last block. On a tie, what is left of the main chain stays. The caller owes a store that keeps still. */
export async function bestRemaining(store: ChainStore, marks: readonly Invalidation[]): Promise<ChainEntry> {
  const marked = new Set(marks.map(({ hash }) => toHex(hash)));
  let base = store.tip();
  for (const { hash } of marks) {
    const entry = store.entry(hash);
    if (entry && entry.header.height <= base.header.height && store.isOnMainChain(entry))
      base = store.storedEntry(entry.header.prevHash);
  }

  let best = base;
  const isStray = strayTest(store);
  const usable = new Set<string>();
  const isLeftOfMain = (entry: ChainEntry): boolean =>
    entry.header.height <= base.header.height && store.isOnMainChain(entry);
  await inTimeSlices([...store.sideBlocks.from(0)], ({ hash, parent }) => {
    if (marked.has(toHex(hash)) || !(usable.has(toHex(parent)) || isLeftOfMain(store.storedEntry(parent)))) return;
    const entry = store.storedEntry(hash);
    if (entry.isInvalid || isStray(entry.header.height, hash)) return;
    usable.add(toHex(hash));
    if (entry.work > best.work) best = entry;
  });
  return best;
}
