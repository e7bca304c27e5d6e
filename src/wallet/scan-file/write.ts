// Writes what a wallet would scan at a node into a file. What it asks follows from the first height alone.
import { encodeKernelBlocks, type KernelBlock } from '../../api/kernel-batch.js';
import { type NodeWarning, mayBeBehind, warningsOf } from '../../api/node-warnings.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { Writer } from '../../protocol/borsh.js';
import { writeHeader } from '../../protocol/header.js';
import type { Network } from '../../protocol/network.js';
import { PAIR_BYTES } from '../../protocol/spark/set.js';
import { concatBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { writeFileAtomically } from '../../support/files.js';
import { formatCount } from '../../support/text.js';
import { checkpointHeights } from '../checking/checkpoints.js';
import { ChainMovedError, onSteadyChain } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import { lacksRings, nameOfNode } from '../scanning/accounts.js';
import { fetchBatch } from '../scanning/batches.js';
import { ChainSource } from '../scanning/chain-source.js';
import type { HashedBlock } from '../scanning/ledger.js';
import { encodeEnd, encodePart, encodeStart, MEMBERS_IN_PART } from './format.js';

export interface ScanFileRequest {
  path: string;
  network: Network;
  /** The first block. */
  from: number;
  /** Those before `from` too, which a wallet checks at its first scan. */
  withAllHeaders?: boolean | undefined;
  overwrite?: boolean | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((height: number, tipHeight: number) => void) | undefined;
}

export interface WrittenScanFile {
  from: number;
  to: number;
  tipHash: string;
  bytes: number;
  /** The last block whose version 1 rings the node had pruned. */
  ringsCutUpTo: number | undefined;
  /** Why the node may lack blocks. */
  warnings: NodeWarning[];
}

class Copy {
  bytes = 0;
  ringsCutUpTo: number | undefined;
  private lastHash: string | undefined;
  private setSize = 0;

  constructor(
    private readonly node: NodeLink,
    private readonly request: ScanFileRequest,
    private readonly tip: { height: number; hash: string },
  ) {}

  async *chunks(): AsyncGenerator<Uint8Array> {
    for await (const chunk of this.parts()) {
      this.request.signal?.throwIfAborted();
      this.bytes += chunk.length;
      yield chunk;
    }
  }

  private async *parts(): AsyncGenerator<Uint8Array> {
    const { network, from, withAllHeaders } = this.request;
    yield encodeStart(network);
    yield await this.olderHashes();
    if (withAllHeaders) yield* this.headers();
    const before = from > 1 ? (await this.blocksFrom(from - 1))[0] : undefined;
    yield* this.blocks();
    // A scan that starts here takes the set's root from the last member before it.
    yield* this.members(Math.max(0, (before?.setSize ?? 0) - 1));
    const [hash] = await this.hashesAt([this.tip.height]);
    if (toHex(hash) !== this.tip.hash || (this.lastHash ?? this.tip.hash) !== this.tip.hash) throw this.moved();
    yield encodeEnd(this.tip.height);
  }

  /** At each height before the file that a wallet can remember, so that it finds where a reorganisation began. */
  private async olderHashes(): Promise<Uint8Array> {
    const heights = checkpointHeights(this.request.from - 1);
    const hashes = await this.hashesAt(heights);
    const content = new Writer().vec([...heights.entries()], (writer, [i, height]) =>
      writer.u64(height).b32(hashes[i]),
    );
    return encodePart({ kind: 'hashes', first: 0, count: heights.length }, content.written());
  }

  private async *headers(): AsyncGenerator<Uint8Array> {
    const { from, signal, onProgress } = this.request;
    const source = new ChainSource(this.node, false, signal, Infinity);
    for (let first = 1; first < from;) {
      const page = (await source.headersFrom(first, from - 1)).slice(0, from - first);
      if (page.length === 0) throw this.moved();
      for (const { header, hash } of page) this.follow(header, toHex(hash));
      const content = new Writer().vec(page, (writer, { header }) => writeHeader(writer, header));
      yield encodePart({ kind: 'headers', first, count: page.length }, content.written());
      first += page.length;
      onProgress?.(first - 1, this.tip.height);
    }
  }

  private async *blocks(): AsyncGenerator<Uint8Array> {
    for (let first = this.request.from; first <= this.tip.height;) {
      const blocks = (await this.blocksFrom(first)).slice(0, this.tip.height + 1 - first);
      for (const { header, hash, setSize = 0, transactions } of blocks) {
        this.follow(header, hash);
        this.setSize = setSize;
        if (transactions.some(lacksRings)) this.ringsCutUpTo = header.height;
      }
      yield encodePart({ kind: 'blocks', first, count: blocks.length }, encodeKernelBlocks(blocks));
      first += blocks.length;
      this.request.onProgress?.(first - 1, this.tip.height);
    }
  }

  private async *members(start: number): AsyncGenerator<Uint8Array> {
    const { signal } = this.request;
    for (let first = start; first < this.setSize; first += MEMBERS_IN_PART) {
      const count = Math.min(MEMBERS_IN_PART, this.setSize - first);
      const page = await this.node.call('get_set_members', { start: first, count }, { signal });
      if (page.members.length !== count * PAIR_BYTES) throw this.moved();
      yield encodePart({ kind: 'members', first, count }, concatBytes([page.start_root, page.members]));
    }
  }

  /** At least one. */
  private async blocksFrom(height: number): Promise<(HashedBlock & KernelBlock)[]> {
    const { blocks, hasKernels } = await fetchBatch(this.node, height, true, this.request.signal, true);
    if (!hasKernels) {
      throw new CoinCyncError(`The ${nameOfNode(this.node)} is too old to give kernels. Upgrade it, or name another.`);
    }
    if (blocks.length === 0) throw this.moved();
    return blocks as (HashedBlock & KernelBlock)[];
  }

  private async hashesAt(heights: number[]): Promise<Uint8Array[]> {
    const { hashes } = await this.node.call('get_block_hashes', { heights }, { signal: this.request.signal });
    const found = hashes.filter((hash) => hash !== null);
    if (found.length !== heights.length) throw this.moved();
    return found;
  }

  private follow({ prevHash }: HashedHeader['header'], hash: string): void {
    if (this.lastHash !== undefined && toHex(prevHash) !== this.lastHash) throw this.moved();
    this.lastHash = hash;
  }

  private moved(): Error {
    return new ChainMovedError(this.node);
  }
}

/** Up to the node's tip as it is at the start. It begins again if the chain is reorganised meanwhile. */
export function writeScanFile(node: NodeLink, request: ScanFileRequest): Promise<WrittenScanFile> {
  const { path, overwrite = false, signal } = request;
  const from = Math.max(1, request.from);
  return onSteadyChain(async () => {
    const info = await node.call('get_info', {}, { signal });
    const tip = { height: info.height, hash: toHex(info.tip_hash) };
    if (from > Math.max(1, tip.height)) {
      throw new UsageError(
        `The chain ends at block ${formatCount(tip.height)}, so there is no block ${formatCount(from)}.`,
      );
    }
    const copy = new Copy(node, { ...request, from }, tip);
    await writeFileAtomically(path, copy.chunks(), { overwrite, mode: 0o644 });
    const { bytes, ringsCutUpTo } = copy;
    const warnings = warningsOf(info).filter(mayBeBehind);
    return { from, to: tip.height, tipHash: tip.hash, bytes, ringsCutUpTo, warnings };
  });
}
