import { blockFileLines, writeBlockFile } from '../protocol/block-file.js';
import type { Network } from '../protocol/network.js';
import { ChainStore } from '../storage/chain-store.js';
import { salvageChain } from '../storage/salvage-chain.js';
import { CoinCyncError } from '../support/errors.js';

export interface ExportOptions {
  dataDir: string;
  network: Network;
  file: string;
  overwrite: boolean;
  /** Takes each line, in place of `file`. */
  sink?: ((line: string) => Promise<void>) | undefined;
  /** For a damaged database: the sound blocks, up to the first that is lost. */
  salvage?: boolean | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((done: number, total: number) => void) | undefined;
}

async function* mainChain(
  { dataDir, network, signal }: ExportOptions,
  onHeight: (height: number) => void,
): AsyncGenerator<Uint8Array> {
  const store = new ChainStore({ dataDir, network, isReadOnly: true });
  try {
    await store.database.verify({ signal });
    onHeight(store.tip().header.height);
    yield* store.mainChain(1);
  } finally {
    await store.close();
  }
}

/** Writes the main chain as it stands at the start, while a node runs or not. Returns how many blocks that was. */
export async function exportBlocks(options: ExportOptions): Promise<number> {
  const { file, overwrite, sink, salvage, signal, onProgress } = options;
  let [count, total] = [0, 0];
  async function* blocks(): AsyncGenerator<Uint8Array> {
    for await (const bytes of (salvage ? salvageChain : mainChain)(options, (height) => (total = height))) {
      if (signal?.aborted) break;
      count++;
      onProgress?.(count, total);
      yield bytes;
    }
    if (!signal?.aborted) return;
    throw new CoinCyncError(sink ? 'Stopped. The output is incomplete.' : `Stopped. Nothing was written to ${file}.`);
  }
  if (sink) for await (const line of blockFileLines(blocks())) await sink(line);
  else await writeBlockFile(file, blocks(), overwrite);
  return count;
}
