// One sync's reading of a node. A block may be wanted for its header, then for its kernels, then to be scanned.
import { MAX_HEADERS } from '../../api/methods/blocks.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { decodeHeader, headerHash } from '../../protocol/header.js';
import { fromHex } from '../../support/bytes.js';
import type { HeaderSource } from '../checking/survey.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import { type Batch, decoded, fetchBatch } from './batches.js';

/** Encoded. What does not fit is fetched again. */
const MAX_KEPT_BYTES = 48 * 1024 * 1024;

const lackingHeaders = new WeakSet<NodeLink>();

const heightsOf = ({ blocks }: Batch): [number, number] => [
  blocks[0].header.height,
  blocks[0].header.height + blocks.length - 1,
];

export class ChainSource implements HeaderSource {
  private kept: Batch[] = [];

  constructor(
    readonly node: NodeLink,
    private readonly withRings: boolean,
    readonly signal: AbortSignal | undefined,
    /** Batches that end below this height will not be scanned, so they are not kept. */
    private readonly firstScanned = 1,
  ) {}

  /** Blocks from `height` on, kept for a later call if there is room. */
  async peek(height: number, asKernels: boolean): Promise<Batch> {
    const known = this.keptFrom(height, asKernels);
    if (known) return known;
    const batch = await fetchBatch(this.node, height, this.withRings, this.signal, asKernels);
    if (asKernels) this.kept = this.kept.filter(({ hasKernels }) => hasKernels);
    const bytes = this.kept.reduce((sum, each) => sum + each.bytes, batch.bytes);
    const isWanted = batch.blocks.length > 0 && heightsOf(batch)[1] >= this.firstScanned;
    if (isWanted && bytes <= MAX_KEPT_BYTES) this.kept.push(batch);
    return batch;
  }

  /** Blocks from `height` on, for the last time. */
  async take(height: number, asKernels: boolean): Promise<Batch> {
    const batch =
      this.keptFrom(height, asKernels) ?? (await fetchBatch(this.node, height, this.withRings, this.signal, asKernels));
    this.kept = this.kept.filter((each) => heightsOf(each)[1] >= height + batch.blocks.length);
    return batch;
  }

  /** Only the newer scan method gives all that a kernel root covers. */
  demandKernels(batch: Batch): Batch {
    if (batch.hasKernels) return batch;
    throw new LyingNodeError(this.node, 'headers with kernel roots, and will not give their kernels');
  }

  /** A node from before `get_headers` gives them only with their blocks. */
  async headersFrom(first: number, last: number): Promise<HashedHeader[]> {
    const { node, signal } = this;
    if (!this.keptFrom(first, false) && !lackingHeaders.has(node)) {
      try {
        const count = Math.min(MAX_HEADERS, last + 1 - first);
        const { headers } = await node.call('get_headers', { start_height: first, count }, { signal });
        return decoded(node, () => headers.map(decodeHeader)).map((header) => ({ header, hash: headerHash(header) }));
      } catch (error) {
        if (!(error instanceof RpcError) || error.code !== RPC_ERROR.methodNotFound) throw error;
        lackingHeaders.add(node);
      }
    }
    const { blocks } = await this.peek(first, false);
    return blocks.map(({ header, hash }) => ({ header, hash: fromHex(hash) }));
  }

  private keptFrom(height: number, asKernels: boolean): Batch | undefined {
    const batch = this.kept.find((each) => {
      const [first, last] = heightsOf(each);
      return first <= height && height <= last && (each.hasKernels || !asKernels);
    });
    return batch && { ...batch, blocks: batch.blocks.slice(height - heightsOf(batch)[0]) };
  }
}
