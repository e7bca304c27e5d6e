// Brings a ledger to a node's tip: first the headers and their work, then the blocks under them. So a scan that stops
// at any point has taken nothing unchecked. The requests are the same whatever the wallet owns, unless its search widens.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { toHex } from '../../support/bytes.js';
import { type Checks, checksOf } from '../checking/checks.js';
import type { HashRun } from '../checking/hash-run.js';
import { tipOf } from '../checking/header-walk.js';
import { ChainMovedError, LessWorkError, onSteadyChain } from '../checking/lying-node.js';
import type { CheckingWallet } from '../checking/node-tip.js';
import { bestChainOf, type ClaimedTip, proveWork, type Survey, surveyChain } from '../checking/survey.js';
import type { NodeLink } from '../node-link.js';
import { scannedSetSize } from '../spark/window-choice.js';
import { checkOutputNumbers } from './batches.js';
import { ChainSource } from './chain-source.js';
import { KernelFollower } from './kernel-follower.js';
import type { HashedBlock, Ledger } from './ledger.js';
import { sightedSlices } from './sight-ahead.js';
import { SetFollower } from './spark/set-follower.js';
import { replaySet } from './spark/set-replay.js';
import { noteUnseenMarks } from './unseen-marks.js';

const MAX_FORKS_IN_ONE_SYNC = 20;

export interface SyncOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((height: number, tipHeight: number) => void) | undefined;
  /** The owner's say-so to follow a branch with less work than the best that the wallet has checked. */
  acceptLessWork?: boolean | undefined;
  /** How many threads a long scan is spread over. Unless given, one for each core, up to 4. */
  threads?: number | undefined;
}

export interface ChainPosition {
  /** Below the wallet's height if the node is behind the wallet, which then keeps what it knows. */
  nodeHeight: number;
  /** The lowest height that a reorganisation made the wallet go back to. */
  rewoundTo: number | undefined;
  checks: Checks;
}

type ScanningWallet = CheckingWallet & { readonly ledger: Ledger };

class ChainFollower {
  private readonly ledger: Ledger;
  private readonly counts = { headers: 0, proofsOfWork: 0 };
  private rewoundTo: number | undefined;
  private forks = 0;

  constructor(
    private readonly wallet: ScanningWallet,
    private readonly node: NodeLink,
    private readonly options: SyncOptions,
    private readonly onChange: () => Promise<void>,
  ) {
    this.ledger = wallet.ledger;
  }

  async run(): Promise<ChainPosition> {
    for (;;) {
      const nodeHeight = await onSteadyChain(() => this.round());
      if (nodeHeight === undefined) continue;
      return { nodeHeight, rewoundTo: this.rewoundTo, checks: { ...checksOf(this.wallet), ...this.counts } };
    }
  }

  /** Gives the node's height once there is no more to do. */
  private async round(): Promise<number | undefined> {
    const { wallet, ledger, node } = this;
    const { signal, onProgress, acceptLessWork } = this.options;
    const { state } = ledger;
    const source = new ChainSource(node, !ledger.keyring.hasSpendKeys, signal, state.restoreHeight);
    const claimed = await source.peek(state.height + 1, state.bestChain?.kernelRootFrom !== undefined);
    const { tipHeight } = claimed;
    const survey = await surveyChain(wallet, source, claimed, state.height, () =>
      onProgress?.(state.height, tipHeight),
    );
    if (tipOf(survey.chain).work < tipOf(bestChainOf(wallet)).work && !acceptLessWork) {
      if (survey.standing === 'forked') throw new LessWorkError(node, tipHeight);
      await this.followLaggard(source, survey);
      return tipHeight;
    }
    await proveWork(wallet, source, survey);
    await this.adopt(survey);
    if (state.height > tipHeight) return tipHeight;
    // It went back further than the survey did.
    if (!survey.hashes.at(state.height)) return undefined;

    const latest = (await this.scanTo(tipHeight, source, survey.hashes)) ?? claimed;
    if (toHex(latest.tipHash) !== tipOf(survey.chain).hash) return undefined;
    if (!ledger.lookAgain()) return tipHeight;
    await this.onChange();
    return undefined;
  }

  /** Makes a checked chain the wallet's best, and takes back the scanned blocks that are not on it. */
  private async adopt({ chain, standing, hashes, newHeaders, sample }: Survey): Promise<void> {
    const { ledger } = this;
    const { state } = ledger;
    const { acceptLessWork } = this.options;
    const before = state.height;
    const { height: tipHeight } = tipOf(chain);
    // A file of an older CoinCync can have scanned further than it has checked, and a node that lags takes none of that.
    const dropsHigher = standing === 'forked' || acceptLessWork === true;
    const fork = state.checkpoints.find(({ height, hash }) => {
      const checked = hashes.at(height);
      return checked ? toHex(checked) !== hash : dropsHigher && height > tipHeight;
    });
    if ((fork || standing === 'forked') && ++this.forks > MAX_FORKS_IN_ONE_SYNC) throw new ChainMovedError(this.node);

    this.counts.headers += newHeaders;
    this.counts.proofsOfWork += sample.length;
    if (standing !== 'same') state.bestChain = chain;
    if (fork || standing === 'forked') state.heightBeforeRescan = 0;
    if (fork) {
      ledger.rewind(fork.height - 1);
      this.rewoundTo = Math.min(this.rewoundTo ?? Infinity, state.height);
    }
    // The first kernel root covers what was scanned before it, which until now was the node's word.
    const hasUnheldBlocks =
      state.height >= state.restoreHeight && (state.heldKernels?.from ?? Infinity) > state.restoreHeight;
    if (chain.kernelRootFrom !== undefined && hasUnheldBlocks) ledger.reopenFrom(state.restoreHeight);
    if (standing !== 'same' || state.height !== before) await this.onChange();
  }

  /** A node that is behind the best chain serves an unfinished scan as far as its blocks are known to be that chain's. */
  private async followLaggard(source: ChainSource, { hashes, sharedHeight }: Survey): Promise<void> {
    const { state } = this.ledger;
    const best = bestChainOf(this.wallet);
    const { height: bestHeight } = tipOf(best);
    if (state.height >= bestHeight) return;
    state.heightBeforeRescan = Math.max(state.heightBeforeRescan, bestHeight);
    await this.onChange();
    if ((best.kernelRootFrom ?? 0) <= sharedHeight) await this.scanTo(sharedHeight, source, hashes);
  }

  /** Gives the tip that the node named last, if there was anything to scan. */
  private async scanTo(end: number, source: ChainSource, hashes: HashRun): Promise<ClaimedTip | undefined> {
    const { state } = this.ledger;
    const activeFrom = state.bestChain?.kernelRootFrom;
    const kernels = activeFrom === undefined ? undefined : new KernelFollower(this.ledger, source, hashes, activeFrom);
    let latest: ClaimedTip | undefined;
    while (state.height < end) {
      await kernels?.prepare();
      const batch = await source.take(state.height + 1, kernels !== undefined);
      if (kernels) source.demandKernels(batch);
      const blocks = batch.blocks.slice(0, end - state.height);
      // They link to one another, so the last hash vouches for every header.
      const checked = hashes.at(state.height + blocks.length);
      if (!checked || blocks.at(-1)?.hash !== toHex(checked)) throw new ChainMovedError(this.node);
      this.options.onProgress?.(state.height, batch.tipHeight);
      await this.scan(blocks, batch.tipHeight, kernels);
      latest = batch;
    }
    return latest;
  }

  private async scan(blocks: HashedBlock[], nodeHeight: number, kernels: KernelFollower | undefined): Promise<void> {
    const { ledger, node } = this;
    const { signal, onProgress, threads } = this.options;
    const { state } = ledger;
    const set = blocks[0].setSize === undefined ? undefined : new SetFollower(ledger, node, blocks, signal);
    if (set && state.checkpoints.length > 0 && scannedSetSize(state) === undefined) {
      await replaySet(ledger, node, blocks[0], { signal, onProgress });
      await this.onChange();
    }
    for await (const sighted of sightedSlices(ledger, blocks, threads)) {
      const slice = sighted.blocks;
      const root = await kernels?.rootAfter(slice);
      checkOutputNumbers(node, slice, state.height === 0 ? 0 : state.checkpoints.at(-1)?.told?.outputs);
      const steps = await set?.stepsOf(sighted);
      const from = Math.min(state.heldKernels?.from ?? Infinity, state.height + 1);
      if (!ledger.keyring.hasSpendKeys) noteUnseenMarks(state, slice);
      ledger.applySighted(sighted, steps);
      state.heldKernels = root && { from, height: state.height, root: toHex(root) };
      await this.onChange();
      onProgress?.(state.height, nodeHeight);
      await nextTurn();
      signal?.throwIfAborted();
    }
  }
}

/** `onChange` follows each step, when the state is whole and may be saved. */
export function followChain(
  wallet: ScanningWallet,
  node: NodeLink,
  options: SyncOptions,
  onChange: () => Promise<void>,
): Promise<ChainPosition> {
  return new ChainFollower(wallet, node, options, onChange).run();
}
