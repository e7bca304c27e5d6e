// The costly half of a scan, a slice at a time. Other threads work on the next slice while the caller applies this one.
import { availableParallelism } from 'node:os';
import type { HashedBlock, Ledger, SightedBlocks } from './ledger.js';
import { lastEpochSought } from './scanner.js';

/** Outputs scanned in one go: a good batch for the ECDH, and short enough to answer Ctrl-C. */
const SLICE_OUTPUTS = 512;
/** As many as Node's own pool has. The rest of a scan, which stays on one thread, could not keep more of them busy. */
const MOST_THREADS = 4;

export const defaultScanThreads = (): number => Math.min(availableParallelism(), MOST_THREADS);

function* slicesOf(blocks: readonly HashedBlock[]): Generator<HashedBlock[]> {
  let start = 0;
  let outputs = 0;
  for (const [i, { transactions }] of blocks.entries()) {
    for (const tx of transactions) outputs += tx.outputs.length;
    if (outputs < SLICE_OUTPUTS && i < blocks.length - 1) continue;
    yield blocks.slice(start, i + 1);
    [start, outputs] = [i + 1, 0];
  }
}

export async function* sightedSlices(
  ledger: Ledger,
  blocks: readonly HashedBlock[],
  threads: number = defaultScanThreads(),
): AsyncGenerator<SightedBlocks> {
  const slices = [...slicesOf(blocks)];
  let ahead: Promise<SightedBlocks> | undefined;
  for (const [i, slice] of slices.entries()) {
    let sighted = await ahead;
    // The slice before may have opened a key epoch, and so widened the search.
    while (sighted?.lastEpoch !== lastEpochSought(ledger.state)) sighted = await ledger.sight(slice, threads);
    ahead = threads > 1 && i + 1 < slices.length ? ledger.sight(slices[i + 1], threads) : undefined;
    // A caller that stops here never waits for it.
    ahead?.catch(() => undefined);
    yield sighted;
  }
}
