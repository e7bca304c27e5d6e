// Holds the kernels that are scanned to the headers' kernel roots, before any of them counts.
import type { ScanKernel } from '../../api/kernel-batch.js';
import { kernelHash, kernelRootAfter } from '../../protocol/kernel.js';
import { equalBytes, fromHex, toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import { HashRun } from '../checking/hash-run.js';
import { ChainMovedError, LyingNodeError } from '../checking/lying-node.js';
import { headersUpTo } from '../checking/survey.js';
import type { ChainSource } from './chain-source.js';
import type { HashedBlock, Ledger } from './ledger.js';

/** For a block of a batch that was asked for as kernels. */
const rootAfter = (before: Uint8Array, { transactions }: HashedBlock): Uint8Array =>
  kernelRootAfter(before, (transactions as ScanKernel[]).map(kernelHash));

/** For a chain whose checked headers, in `hashes`, carry kernel roots from the height `activeFrom` on. */
export class KernelFollower {
  /** kernels(h) up to the activation, where no header but the last states it. */
  private early: HashRun | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly source: ChainSource,
    private readonly hashes: HashRun,
    private readonly activeFrom: number,
  ) {}

  /** Before the scan takes its next batch, so that the batches read ahead here serve the scan too. */
  async prepare(): Promise<void> {
    if (this.ledger.state.height < this.activeFrom) await this.rootAtTip();
  }

  /** kernels(h) for the ledger's tip. */
  private async rootAtTip(): Promise<Uint8Array> {
    const { state, keyring } = this.ledger;
    const { height, heldKernels } = state;
    const held = heldKernels?.height === height ? fromHex(heldKernels.root) : undefined;
    if (height < this.activeFrom) {
      const genesis = fromHex(keyring.network.checkpoints[0]);
      this.early ??= await (held ? this.readEarly(height, held) : this.readEarly(0, genesis));
      const root = this.early.at(height);
      if (!root) throw new RangeError('the scan has gone back');
      return root;
    }
    if (held) return held;
    const hash = this.hashes.at(height);
    if (!hash) throw new ChainMovedError(this.source.node);
    const [{ header }] = await headersUpTo(this.source, height, hash, 1);
    return header.mwKernelRoot;
  }

  /** For blocks of the checked chain that follow the ledger's tip: kernels(h) for the last. It changes nothing. */
  async rootAfter(blocks: readonly HashedBlock[]): Promise<Uint8Array> {
    let root = await this.rootAtTip();
    for (const block of blocks) {
      const { height, mwKernelRoot } = block.header;
      root = rootAfter(root, block);
      const expected = height < this.activeFrom ? this.early?.at(height) : mwKernelRoot;
      if (!expected || !equalBytes(root, expected)) throw this.refusal(Math.max(height, this.activeFrom));
    }
    return root;
  }

  /** Reads on to the first header that has a root. Nothing before it is known to be true until that one agrees. */
  private async readEarly(from: number, rootThere: Uint8Array): Promise<HashRun> {
    const { source, activeFrom } = this;
    const roots = new HashRun(from);
    let [height, root] = [from, rootThere];
    let last: HashedBlock | undefined;
    roots.push(root);
    while (height < activeFrom) {
      const { blocks } = source.demandKernels(await source.peek(height + 1, true));
      if (blocks.length === 0 || (last && toHex(blocks[0].header.prevHash) !== last.hash))
        throw new ChainMovedError(source.node);
      for (const block of blocks.slice(0, activeFrom - height)) {
        roots.push((root = rootAfter(root, block)));
        [last, height] = [block, height + 1];
      }
      source.signal?.throwIfAborted();
    }
    const hash = this.hashes.at(activeFrom);
    if (!last || !hash || last.hash !== toHex(hash)) throw new ChainMovedError(source.node);
    if (!equalBytes(root, last.header.mwKernelRoot)) throw this.refusal(activeFrom);
    return roots;
  }

  private refusal(height: number): Error {
    const fault = `transactions that do not match the kernel root of block ${formatCount(height)}`;
    return new LyingNodeError(this.source.node, fault);
  }
}
