import { blockFileLines, writeBlockFile } from '../protocol/block-file.js';
import type { Network } from '../protocol/network.js';
import { readMainChain } from '../storage/read-main-chain.js';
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

/** Writes the main chain as it stands at the start, while a node runs or not. Returns how many blocks that was. */
export async function exportBlocks(options: ExportOptions): Promise<number> {
  const { file, overwrite, sink, salvage, signal, onProgress } = options;
  let [count, total] = [0, 0];
  async function* blocks(): AsyncGenerator<Uint8Array> {
    for await (const bytes of (salvage ? salvageChain : readMainChain)(options, (height) => (total = height))) {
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
