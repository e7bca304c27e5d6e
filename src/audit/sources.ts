// Where an audit gets its blocks. Nothing is opened until the first block is asked for, and each pass starts anew.
import { stat } from 'node:fs/promises';
import type { NodeClient } from '../api/node-client.js';
import { readBlockFile } from '../protocol/block-file.js';
import type { Network } from '../protocol/network.js';
import { readMainChain } from '../storage/read-main-chain.js';
import { equalBytes } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import type { SourceHints } from './block-source.js';

export type Blocks = AsyncIterable<Uint8Array> & SourceHints;

const ATTEMPTS_AT_A_MOVING_CHAIN = 3;

/** No verdict on either chain: the blocks read so far are no longer the node's. */
export class ChainMovedError extends CoinCyncError {
  constructor(height: number) {
    super(`The node reorganised its chain at or below height ${formatCount(height)} during the audit. Audit it again.`);
  }
}

function sourceOf(read: (hints: SourceHints) => AsyncGenerator<Uint8Array>): Blocks {
  const source: Blocks = { [Symbol.asyncIterator]: () => read(source) };
  return source;
}

export interface NodeSourceOptions {
  signal?: AbortSignal | undefined;
  /** At least 2. The node's own limit unless given. */
  blocksPerCall?: number | undefined;
}

/** The node's main chain, up to the height that it had at the start. Throws `ChainMovedError` rather than mix two. */
export function blocksFromNode(client: NodeClient, { signal, blocksPerCall }: NodeSourceOptions = {}): Blocks {
  const fetchFrom = (height: number): Promise<{ tip_height: number; blocks: Uint8Array[] }> =>
    client.call(
      'get_raw_blocks',
      { start_height: height, ...(blocksPerCall && { max_blocks: blocksPerCall }) },
      { signal },
    );
  return sourceOf(async function* (hints) {
    const first = await fetchFrom(1);
    const tipHeight = (hints.expectedBlocks = first.tip_height);
    let { blocks } = first;
    for (let height = 0; height < tipHeight;) {
      const last = blocks.at(-1);
      if (!last) throw new CoinCyncError(`The node claims ${tipHeight} blocks, and gives none after height ${height}.`);
      yield* blocks;
      height += blocks.length;
      if (height >= tipHeight) return;
      // One answer is of one chain, so answers that overlap by a block are too.
      const next = await fetchFrom(height);
      const isSameChain = next.blocks.length > 0 && equalBytes(next.blocks[0], last);
      if (!isSameChain) throw new ChainMovedError(height);
      blocks = next.blocks.slice(1, 1 + tipHeight - height);
      if (blocks.length === 0 && next.tip_height === height) return;
    }
  });
}

/** Starts `audit` again when the node reorganises under it. */
export async function retryingIfChainMoves<T>(audit: () => Promise<T>, onRetry?: () => void): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await audit();
    } catch (error) {
      if (!(error instanceof ChainMovedError) || attempt === ATTEMPTS_AT_A_MOVING_CHAIN) throw error;
      onRetry?.();
    }
  }
}

export function blocksFromFile(path: string): Blocks {
  return sourceOf(async function* (hints) {
    // If the file cannot be read, `readBlockFile` says why.
    const { size } = await stat(path).catch(() => ({ size: 0 }));
    let count = 0;
    let characters = 0;
    for await (const { line, bytes } of readBlockFile(path)) {
      count++;
      characters += 2 * bytes.length + 1;
      hints.expectedBlocks = Math.round((count * size) / characters);
      hints.place = `line ${line}`;
      yield bytes;
    }
    if (count === 0) throw new CoinCyncError(`${path} holds no block, so nothing was audited.`);
  });
}

/** The main chain as it stands at the first block, whether or not a node is running. The whole file is checked first. */
export function blocksFromDataDir(dataDir: string, network: Network, signal?: AbortSignal): Blocks {
  return sourceOf((hints) => readMainChain({ dataDir, network, signal }, (height) => (hints.expectedBlocks = height)));
}
