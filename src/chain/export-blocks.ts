import { writeBlockFile } from '../protocol/block-file.js';
import type { Network } from '../protocol/network.js';
import { ChainStore } from '../storage/chain-store.js';
import { CoinCyncError } from '../support/errors.js';

export interface ExportOptions {
  dataDir: string;
  network: Network;
  file: string;
  overwrite: boolean;
  signal?: AbortSignal | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
}

/** Writes the main chain as it stands at the start, while a node runs or not. Returns how many blocks that was. */
export async function exportBlocks({
  dataDir,
  network,
  file,
  overwrite,
  signal,
  onProgress,
}: ExportOptions): Promise<number> {
  const store = new ChainStore({ dataDir, network, isReadOnly: true });
  let count = 0;
  function* blocks(): Generator<Uint8Array> {
    const { height } = store.tip().header;
    for (const bytes of store.mainChain(1)) {
      if (signal?.aborted) throw new CoinCyncError(`Stopped. Nothing was written to ${file}.`);
      count++;
      onProgress?.(count, height);
      yield bytes;
    }
  }
  await writeBlockFile(file, blocks(), overwrite).finally(() => store.close());
  return count;
}
