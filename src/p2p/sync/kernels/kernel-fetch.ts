// Takes a branch's buried blocks as kernels: docs/network.md, "Syncing from kernels". What it leaves is fetched whole.
import type { Chain } from '../../../chain/chain.js';
import { BranchError } from '../../../chain/writer/switch-branch.js';
import type { HashedHeader } from '../../../consensus/header-state.js';
import { WHOLE_BLOCKS } from '../../../protocol/kernel-block.js';
import type { ChainEntry } from '../../../storage/records.js';
import { equalBytes, isAllZero } from '../../../support/bytes.js';
import { MAX_KERNEL_BLOCKS_ASKED } from '../../messages.js';
import type { Peer } from '../../peer.js';
import type { Branch } from '../survey.js';
import { BuriedHeaders } from './buried-headers.js';
import { type KernelRun, KernelSources } from './kernel-sources.js';

/** Of the kernels of a rival branch, which wait in memory until they have more work than our own chain. */
const MAX_RIVAL_BYTES = 16 * 1024 * 1024;

export interface KernelFetchOptions {
  chain: Chain;
  /** The peers that may have the branch, the likeliest first. */
  candidates: () => Peer[];
  onStored: (height: number, count: number) => void;
  signal: AbortSignal;
}

/** Why buried blocks are left to be fetched whole. */
export type Obstacle = 'no-root' | 'no-source' | 'long-rival';

/** A run of blocks that carry no kernel root, and the root after it, as a later header has confirmed it. */
interface Waymark {
  length: number;
  root: Uint8Array;
}

/** A header near the tip is cheap to mine, so the one whose root vouches for older kernels must be buried itself. */
export const isCovered = ({ end, firstRootHeight = Infinity }: Branch): boolean =>
  firstRootHeight <= end.height - WHOLE_BLOCKS;

export class KernelFetch {
  private readonly sources: KernelSources;
  /** Those that have given the kernels of this branch's first header with a root, and so have it in their chain. */
  private readonly witnesses = new WeakSet<Peer>();

  constructor(
    private readonly branch: Branch,
    private readonly options: KernelFetchOptions,
  ) {
    this.sources = new KernelSources(options.candidates, options.chain);
  }

  /** Throws a fault of the branch's headers. */
  async run(): Promise<Obstacle | undefined> {
    const { end, firstBatch, firstRootHeight = Infinity } = this.branch;
    // It may be a side block, which pruning can have forgotten since the survey.
    const start = this.options.chain.store.entry(firstBatch[0].header.prevHash);
    if (!start || end.height - WHOLE_BLOCKS <= start.header.height) return undefined;
    if (!isCovered(this.branch)) return 'no-root';
    const waymarks = firstRootHeight > start.header.height + 1 ? await this.findWaymarks(start, firstRootHeight) : [];
    if (this.options.signal.aborted) return undefined;
    return waymarks ? this.take(start, waymarks) : 'no-source';
  }

  private buriedHeaders(provedUpTo = 0): BuriedHeaders {
    const { chain, signal } = this.options;
    return new BuriedHeaders(this.branch, { work: chain.work, signal, provedUpTo });
  }

  /** Reads the kernels up to the first header with a root, and keeps none. One peer gives them all, so that a lie has an owner. */
  private async findWaymarks(start: ChainEntry, rootHeight: number): Promise<Waymark[] | undefined> {
    let provedUpTo = 0;
    for (let peer = this.sources.pick(); peer; peer = this.sources.pick()) {
      const [headers, waymarks] = [this.buriedHeaders(provedUpTo), [] as Waymark[]];
      for (let last = start; ;) {
        const asked = await headers.peek(Math.min(MAX_KERNEL_BLOCKS_ASKED, rootHeight - last.header.height));
        if (asked.length === 0 || this.options.signal.aborted) return undefined;
        const run = await this.sources.ask(peer, last, asked, start);
        if (!run) break;
        last = run.last;
        provedUpTo = Math.max(provedUpTo, last.header.height);
        headers.skip(run.blocks.length);
        waymarks.push({ length: run.blocks.length, root: last.totals.kernelRoot });
        if (last.header.height < rootHeight) continue;
        this.witnesses.add(peer);
        return waymarks;
      }
    }
    return undefined;
  }

  private async askAnyone(
    parent: ChainEntry,
    asked: HashedHeader[],
    waymark?: Waymark,
  ): Promise<KernelRun | undefined> {
    const { sources } = this;
    for (let peer = sources.pick(); peer && !this.options.signal.aborted; peer = sources.pick()) {
      // Without a waymark, a parent that has no root is the stored block, and the first one asked for confirms it.
      const run = await (waymark ? sources.askAll(peer, parent, asked) : sources.ask(peer, parent, asked, parent));
      if (!run) continue;
      if (!waymark || equalBytes(run.last.totals.kernelRoot, waymark.root)) return run;
      this.refuse(run, 'they are not those that a later header covers');
    }
    return undefined;
  }

  /** A peer on another branch may have given the true kernels of shared blocks, and this branch's root cover false ones. */
  private refuse({ from, last }: KernelRun, finding: string): void {
    const { peer, end } = this.branch;
    const isOnBranch = from === peer || this.witnesses.has(from) || equalBytes(from.claim.hash, end.hash);
    if (isOnBranch || !isAllZero(last.header.mwKernelRoot)) this.sources.blame(from, finding);
    else this.sources.giveUp(from);
  }

  /** One run is written while the next is fetched and judged. */
  private async take(start: ChainEntry, waymarks: readonly Waymark[]): Promise<Obstacle | undefined> {
    const { chain, signal } = this.options;
    const headers = this.buriedHeaders(waymarks.reduce((height, { length }) => height + length, start.header.height));
    const waiting: KernelRun[] = [];
    let writing = Promise.resolve(true);
    try {
      for (let last = start, count = 0; ; count++) {
        const waymark = waymarks.at(count);
        const asked = await headers.peek(waymark?.length ?? MAX_KERNEL_BLOCKS_ASKED);
        if (asked.length < (waymark?.length ?? 1)) return undefined;
        const run = await this.askAnyone(last, asked, waymark);
        if (!(await writing) || signal.aborted) return undefined;
        if (!run) return 'no-source';
        last = run.last;
        headers.skip(run.blocks.length);
        waiting.push(run);
        if (last.work > chain.tip.work) {
          writing = this.write(waiting.splice(0));
          // It is awaited only after the next answer.
          writing.catch(() => undefined);
        } else if (waiting.reduce((sum, { bytes }) => sum + bytes, 0) > MAX_RIVAL_BYTES) return 'long-rival';
      }
    } finally {
      await writing;
    }
  }

  private async write(runs: readonly KernelRun[]): Promise<boolean> {
    const blocks = runs.flatMap((run) => run.blocks);
    try {
      const isTaken = await this.options.chain.takeKernels(blocks);
      if (isTaken) this.options.onStored(runs[runs.length - 1].last.header.height, blocks.length);
      return isTaken;
    } catch (error) {
      if (!(error instanceof BranchError)) throw error;
      // A node serves its main chain alone, so whoever gave the last run vouched for all before it.
      this.refuse(runs[runs.length - 1], error.message);
      return false;
    }
  }
}
