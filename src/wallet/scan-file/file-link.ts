// A scan file in place of a node. It only hands on what the file says: the wallet checks that as it would a node's word.
import { decodeKernelBlocks, encodeKernelBlocks, type KernelBlock } from '../../api/kernel-batch.js';
import { MAX_BATCH_BLOCKS, MAX_HASH_LOOKUPS, MAX_HEADERS } from '../../api/methods/blocks.js';
import type { NodeMethods, NodeParams, NodeResult } from '../../api/node-methods.js';
import type { CallOptions } from '../../api/rpc-client.js';
import { DeclinedError, RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { decodeAll } from '../../protocol/borsh.js';
import { genesisBlock } from '../../protocol/genesis.js';
import { encodeHeader, type Header, headerHash, readHeader } from '../../protocol/header.js';
import type { Network } from '../../protocol/network.js';
import { demand } from '../../protocol/rule-error.js';
import { PAIR_BYTES } from '../../protocol/spark/set.js';
import { concatBytes } from '../../support/bytes.js';
import type { FileReach, NodeLink } from '../node-link.js';
import { lacksRings } from '../scanning/accounts.js';
import { hashOn } from '../spark/set-members.js';
import { infoOfTip, type Tip } from './info.js';
import { type Part, PartFile } from './parts.js';
import { lateFor } from './reach.js';

type Answers = { [Name in keyof NodeMethods]?: (params: NodeParams<Name>) => Promise<NodeResult<Name>> };

const checkRun = (headers: readonly Header[], { first, count }: Part): void =>
  demand(
    headers.length === count && headers.every(({ height }, i) => height === first + i),
    'encoding',
    'a part has other heights than its head gives',
  );

function reachOf(parts: PartFile): FileReach {
  const endOf = (part: Part | undefined): number | undefined => part && part.first + part.count;
  const [blocks, headers, [end]] = [parts.of('blocks'), parts.of('headers'), parts.of('end')];
  const firstBlock = blocks.at(0)?.first ?? 1;
  const reach = { firstHeader: headers.at(0)?.first ?? firstBlock, firstBlock, lastBlock: end.first };
  const isJoined =
    reach.firstHeader > 0 &&
    (endOf(headers.at(-1)) ?? firstBlock) === firstBlock &&
    (endOf(blocks.at(-1)) ?? firstBlock) === reach.lastBlock + 1;
  if (!isJoined) throw parts.damaged('some of its blocks or headers are missing');
  return reach;
}

export class ScanFile implements NodeLink {
  /** The same for every file, so that one file never counts as a second witness for another. */
  readonly description = 'scan file';
  readonly file: FileReach;
  private tip: Tip;
  private olderHashes = new Map<number, Uint8Array>();
  private lastRead: { part: Part; blocks: KernelBlock[] } | undefined;

  private readonly answers: Answers = {
    get_info: () => Promise.resolve(infoOfTip(this.tip, this.network)),
    get_headers: async ({ start_height: start, count = MAX_HEADERS }) => {
      const headers: Header[] = [];
      while (headers.length < count && start + headers.length <= this.file.lastBlock) {
        headers.push(...(await this.headersFrom(start + headers.length)));
      }
      return { ...this.claimedTip, headers: headers.slice(0, count).map(encodeHeader) };
    },
    get_block_hashes: async ({ heights }) => {
      const hashes: (Uint8Array | null)[] = [];
      for (const height of heights) hashes.push(await this.hashAt(height));
      return { hashes };
    },
    get_scan_batch: () => Promise.reject(new RpcError(RPC_ERROR.upgradeNeeded, 'A scan file has only kernels.')),
    get_kernel_batch: async ({ start_height: start, max_blocks: count = MAX_BATCH_BLOCKS }) => {
      const blocks = start > this.file.lastBlock ? [] : (await this.blocksFrom(start)).slice(0, count);
      const cutUpTo = blocks.findLast(({ transactions }) => transactions.some(lacksRings))?.header.height;
      return { ...this.claimedTip, blocks: encodeKernelBlocks(blocks), rings_cut_up_to: cutUpTo };
    },
    get_set_members: ({ start, count }) => this.membersBetween(start, start + count),
    get_raw_blocks: () => Promise.reject(new RpcError(RPC_ERROR.pruned, 'A scan file has no whole blocks.')),
  };

  private constructor(
    private readonly parts: PartFile,
    private readonly network: Network,
  ) {
    this.file = reachOf(parts);
    this.tip = genesisBlock(network);
  }

  static async open(path: string, network: Network): Promise<ScanFile> {
    const parts = await PartFile.open(path, network);
    try {
      const file = new ScanFile(parts, network);
      await file.readEnds();
      return file;
    } catch (error) {
      await parts.close();
      throw error;
    }
  }

  async call<Name extends keyof NodeMethods>(
    name: Name,
    params: NodeParams<Name>,
    options?: CallOptions,
  ): Promise<NodeResult<Name>> {
    options?.signal?.throwIfAborted();
    const answer = this.answers[name];
    if (answer) return answer(params);
    throw new DeclinedError(
      'This needs a node: a scan file holds only blocks to scan, and can send nothing. ' +
        'Use --node, or leave this step to a wallet that is online.',
    );
  }

  close(): Promise<void> {
    return this.parts.close();
  }

  private get claimedTip(): { tip_height: number; tip_hash: Uint8Array } {
    return { tip_height: this.file.lastBlock, tip_hash: headerHash(this.tip.header) };
  }

  private async readEnds(): Promise<void> {
    for (const part of this.parts.of('hashes')) {
      const pairs = await this.parts.read(part, (content) =>
        decodeAll(content, (reader) =>
          reader.vec(() => [Number(reader.u64()), reader.b32()] as const, MAX_HASH_LOOKUPS),
        ),
      );
      this.olderHashes = new Map(pairs);
    }
    if (this.file.lastBlock > 0) [this.tip] = await this.blocksFrom(this.file.lastBlock);
  }

  /** To the end of their part. */
  private async blocksFrom(height: number): Promise<KernelBlock[]> {
    const part = this.parts.holding('blocks', height);
    if (!part) throw lateFor(this.file, height);
    const decode = (content: Uint8Array): KernelBlock[] => {
      const blocks = decodeKernelBlocks(content);
      checkRun(
        blocks.map(({ header }) => header),
        part,
      );
      return blocks;
    };
    const blocks = this.lastRead?.part === part ? this.lastRead.blocks : await this.parts.read(part, decode);
    this.lastRead = { part, blocks };
    return blocks.slice(height - part.first);
  }

  /** To the end of their part. */
  private async headersFrom(height: number): Promise<Header[]> {
    if (height === 0) return [genesisBlock(this.network).header];
    const part = this.parts.holding('headers', height);
    if (!part) return (await this.blocksFrom(height)).map(({ header }) => header);
    return this.parts.read(part, (content) => {
      const headers = decodeAll(content, (reader) => reader.vec(readHeader, MAX_HEADERS));
      checkRun(headers, part);
      return headers.slice(height - part.first);
    });
  }

  private async hashAt(height: number): Promise<Uint8Array | null> {
    const { firstHeader, lastBlock } = this.file;
    const listed = this.olderHashes.get(height);
    if (listed) return listed;
    const isHeld = height === 0 || (firstHeader <= height && height <= lastBlock);
    return isHeld ? headerHash((await this.headersFrom(height))[0]) : null;
  }

  private async membersBetween(start: number, end: number): Promise<NodeResult<'get_set_members'>> {
    const pages: Uint8Array[] = [];
    let startRoot: Uint8Array | undefined;
    let next = start;
    for (let part; next < end && (part = this.parts.holding('members', next)); next = part.first + part.count) {
      const { first, count } = part;
      const [root, members] = await this.parts.read(part, (content) =>
        decodeAll(content, (reader) => [reader.b32(), reader.raw(count * PAIR_BYTES)]),
      );
      const skipped = (next - first) * PAIR_BYTES;
      startRoot ??= hashOn(root, first, members.subarray(0, skipped));
      pages.push(members.subarray(skipped, (end - first) * PAIR_BYTES));
    }
    if (!startRoot) throw this.parts.damaged('it lacks set members that its blocks call for');
    return { start_root: startRoot, members: concatBytes(pages) };
  }
}
