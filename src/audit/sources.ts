// Where an audit gets its blocks. Nothing is opened until the first block is asked for, and each pass starts anew.
import { stat } from 'node:fs/promises';
import type { NodeClient } from '../api/node-client.js';
import { unlessPruned } from '../api/unless-pruned.js';
import { readBlockFile } from '../protocol/block-file.js';
import { Reader } from '../protocol/borsh.js';
import { headerHash, readHeader } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { violationOf } from '../protocol/rule-error.js';
import { readStoredChain } from '../storage/read-main-chain.js';
import { equalBytes } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import { bytesOf, encodeSourced, type SourcedBlock, type SourceHints } from './block-source.js';

export type Blocks = AsyncIterable<SourcedBlock> & SourceHints;

const ATTEMPTS_AT_A_MOVING_CHAIN = 3;

/** No verdict on either chain: the blocks read so far are no longer the node's. */
export class ChainMovedError extends CoinCyncError {
  constructor(height: number) {
    super(`The node reorganised its chain at or below height ${formatCount(height)} during the audit. Audit it again.`);
  }
}

function sourceOf(read: (hints: SourceHints) => AsyncGenerator<SourcedBlock>): Blocks {
  const source: Blocks = { [Symbol.asyncIterator]: () => read(source) };
  return source;
}

export interface NodeSourceOptions {
  signal?: AbortSignal | undefined;
  /** At least 2. The node's own limit unless given. */
  blocksPerCall?: number | undefined;
}

interface Answer {
  tipHeight: number;
  blocks: SourcedBlock[];
}

/** Both forms of a block begin with its header. */
function haveOneHeader(...pair: [SourcedBlock, SourcedBlock]): boolean {
  let hashes: Uint8Array[] = [];
  violationOf(() => void (hashes = pair.map((block) => headerHash(readHeader(new Reader(bytesOf(block)))))));
  return hashes.length > 0 && equalBytes(hashes[0], hashes[1]);
}

/** Blocks of one chain from `start` on: whole where the node has them so, and else as kernels. */
async function fetchFrom(client: NodeClient, start: number, options: NodeSourceOptions): Promise<Answer> {
  const { signal, blocksPerCall } = options;
  const fetchBy = async (method: 'get_raw_blocks' | 'get_raw_kernels', height: number): Promise<Answer> => {
    const params = { start_height: height, ...(blocksPerCall && { max_blocks: blocksPerCall }) };
    const { tip_height: tipHeight, blocks } = await client.call(method, params, { signal });
    return { tipHeight, blocks: method === 'get_raw_blocks' ? blocks : blocks.map((kernels) => ({ kernels })) };
  };
  const whole = await unlessPruned(fetchBy('get_raw_blocks', start));
  if (whole) return whole;
  const cut = await fetchBy('get_raw_kernels', start);
  for (let attempt = 0; attempt < ATTEMPTS_AT_A_MOVING_CHAIN; attempt++) {
    const { pruned_up_to: prunedUpTo = 0 } = await client.call('get_info', {}, { signal });
    const count = Math.max(1, prunedUpTo - start + 1);
    if (count >= cut.blocks.length) break;
    // It may prune more between the two calls.
    const rest = await unlessPruned(fetchBy('get_raw_blocks', start + count));
    if (!rest) continue;
    if (rest.blocks.length === 0 || !haveOneHeader(rest.blocks[0], cut.blocks[count])) {
      throw new ChainMovedError(start + count);
    }
    return { tipHeight: rest.tipHeight, blocks: [...cut.blocks.slice(0, count), ...rest.blocks] };
  }
  return cut;
}

/** The node's main chain, up to the height that it had at the start. Throws `ChainMovedError` rather than mix two. */
export function blocksFromNode(client: NodeClient, options: NodeSourceOptions = {}): Blocks {
  return sourceOf(async function* (hints) {
    let { tipHeight, blocks } = await fetchFrom(client, 1, options);
    for (let height = 0; height < tipHeight;) {
      hints.expectedBlocks = tipHeight;
      const last = blocks.at(-1);
      if (!last) throw new CoinCyncError(`The node claims ${tipHeight} blocks, and gives none after height ${height}.`);
      yield* blocks;
      height += blocks.length;
      if (height >= tipHeight) return;
      // One answer is of one chain, so answers that overlap by a block are too.
      const next = await fetchFrom(client, height, options);
      if (next.blocks.length === 0 || !haveOneHeader(next.blocks[0], last)) throw new ChainMovedError(height);
      // What a node has pruned meanwhile lies buried under blocks that it has gained meanwhile.
      if (!(next.blocks[0] instanceof Uint8Array)) tipHeight = Math.max(tipHeight, next.tipHeight);
      blocks = next.blocks.slice(1, 1 + tipHeight - height);
      if (blocks.length === 0 && next.tipHeight === height) return;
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
  return sourceOf(async function* (hints) {
    const stored = readStoredChain({ dataDir, network, signal }, ({ height }) => (hints.expectedBlocks = height));
    for await (const block of stored) yield block instanceof Uint8Array ? block : encodeSourced(block);
  });
}
