// Decides what becomes of a block: rules, proofs in threads, one command to the writer, an event.
import { checkTxRoot } from '../consensus/block-rules.js';
import { checkHeaderShape, PrematureBlockError } from '../consensus/header-rules.js';
import type { ChainParams, HeaderState } from '../consensus/header-state.js';
import { checkSetRoot } from '../consensus/root-rules.js';
import { rulesAfter, type RulesInForce } from '../consensus/rules-in-force.js';
import { activating, type ChainTotals, transfersOf } from '../consensus/totals.js';
import { checkTransferInContext, type TransferContext } from '../consensus/transfer-context.js';
import type { KernelBlock, ParsedBlock } from '../protocol/block.js';
import type { CipId } from '../protocol/cips.js';
import { RuleError } from '../protocol/rule-error.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { Invalidation } from '../storage/invalidated-blocks.js';
import { scatteredWritesOf } from '../storage/ledger-tables.js';
import type { ChainEntry } from '../storage/records.js';
import { BoundedMap } from '../support/bounded-map.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import { SerialQueue } from '../support/serial-queue.js';
import { inTimeSlices } from '../support/time-slices.js';
import { judgeRun, proveRun } from './block-run.js';
import { bestRemaining } from './invalidation/best-remaining.js';
import { rejudge } from './invalidation/rejudge.js';
import { marksWith, marksWithout } from './invalidation/remark.js';
import { InvalidatedError, ShutOut } from './invalidation/shut-out.js';
import { judgeBlock } from './judge-block.js';
import type { JudgedKernels } from './kernels/judge-kernels.js';
import { KnownFaults } from './known-faults.js';
import { ProofVerifier } from './proof-verifier.js';
import { findBranchFault, proveAhead } from './spark/prove-branch.js';
import { SetVerifier } from './spark/set-verifier.js';
import { checkBranchKeepsCheckpoints } from './stored-checkpoints.js';
import { Tip, type TipChange } from './tip.js';
import { WorkVerifier } from './work-verifier.js';
import { ChainWriter } from './writer/chain-writer.js';
import { appendKernels, type Branch, newBlock } from './writer/commands.js';
import { BranchError, invalidAncestorError } from './writer/switch-branch.js';

/** A full mempool. */
const REMEMBERED_TRANSFERS = 100_000;
/** A side block is tried against its own ledger at once if that moves no more blocks than this; else when it wins. */
const MAX_REHEARSED_BLOCKS = 32;
/** Scattered writes cost more on a longer chain. Past this many, they take longer than a second commit does. */
export const MAX_WRITES_BEFORE_REPLY = 256;

export type BlockStatus = 'main' | 'side' | 'duplicate';

export type { TipChange };

/** What an operator's order did to the tip. All three are one block if it did nothing. */
export type Rechoice = Omit<TipChange, 'block'>;

export class UnknownParentError extends PrematureBlockError {
  constructor() {
    super('header', 'prev_hash names no block that this node has');
  }
}

export interface ChainOptions {
  store: ChainStore;
  params: ChainParams;
  clock: Clock;
  threads: number;
  /** In a sandbox, the proposals that a block 1 made here turns on. */
  activate?: readonly CipId[] | undefined;
  prune?: boolean | undefined;
}

export class Chain {
  readonly store: ChainStore;
  readonly params: ChainParams;
  /** Whether old blocks are being cut. A store can be pruned without that, from an earlier run. */
  readonly isPruning: boolean;
  readonly proofs: ProofVerifier;
  readonly memberships: SetVerifier;
  readonly work: WorkVerifier;
  readonly shutOut: ShutOut;
  /** The tip's work falls only when the operator invalidates a block. */
  readonly onTipChange: Listeners<TipChange>;
  /** The operator has invalidated or reconsidered a block. */
  readonly onMarksChange = new Listeners<void>();
  /** A branch is about to replace the tip, unless it then proves invalid. */
  readonly beforeReorganisation = new Listeners<void>();
  readonly onSideBlock = new Listeners<ChainEntry>();
  readonly onRefusal = new Listeners<{ block: ParsedBlock; fault: RuleError }>();
  private readonly clock: Clock;
  private readonly activate: readonly CipId[];
  private readonly writer: ChainWriter;
  private readonly queue = new SerialQueue();
  private readonly faults: KnownFaults;
  /** By txid, the height from which all that it hides among is usable. Blocks only add outputs, so it holds until a reorganisation. */
  private readonly usableFrom = new BoundedMap<string, number>(REMEMBERED_TRANSFERS);
  private readonly top: Tip;
  private isClosed = false;

  constructor({ store, params, clock, threads, activate = [], prune = false }: ChainOptions) {
    this.store = store;
    this.params = params;
    this.isPruning = prune;
    this.clock = clock;
    this.activate = activate;
    this.writer = new ChainWriter(store);
    this.proofs = new ProofVerifier(threads);
    this.memberships = new SetVerifier(threads);
    this.work = new WorkVerifier(params.network, threads);
    this.shutOut = new ShutOut(store);
    this.faults = new KnownFaults(store, this.shutOut);
    this.top = new Tip(store, this.writer);
    this.onTipChange = this.top.onChange;
    // Before any other listener, since the mempool's fills it again.
    this.onTipChange.add(({ previous, fork }) => {
      if (!equalBytes(fork.hash, previous.hash)) this.usableFrom.clear();
    });
  }

  get tip(): ChainEntry {
    return this.top.point.entry;
  }

  get tipState(): HeaderState {
    return this.top.point.state;
  }

  get height(): number {
    return this.tipState.height;
  }

  /** What the next block is assembled from. */
  get nextTotals(): ChainTotals {
    return activating(this.tip.totals, this.activate);
  }

  /** What a transfer for the next block is judged against. */
  get nextContext(): TransferContext {
    return { height: this.height + 1, rules: rulesAfter(this.nextTotals), ledger: this.store.ledger };
  }

  /** Checks a transfer for the next block. Returns the first height at which all that it hides among was usable. */
  checkForNextBlock(tx: ParsedTransaction): number {
    const usableFrom = checkTransferInContext(tx, this.nextContext);
    this.usableFrom.set(toHex(tx.txid), usableFrom);
    return usableFrom;
  }

  headerStateOf(entry: ChainEntry): HeaderState {
    return this.top.headerStateOf(entry);
  }

  /** Why a block of that hash cannot be taken, if that is known. */
  knownFault(hash: Uint8Array): RuleError | undefined {
    return this.faults.of(hash, this.store.glanceAt(hash));
  }

  /** Resolves once the block is on disk. Throws `RuleError` for a block that is refused, with nothing changed. */
  submit(block: ParsedBlock): Promise<BlockStatus> {
    return this.queue.run(async () => {
      try {
        return await this.memberships.beforeRelayed(this.admit(block));
      } catch (fault) {
        if (fault instanceof RuleError) this.onRefusal.emit({ block, fault });
        throw fault;
      }
    });
  }

  /**
   * Stores the first of these blocks in one commit, as far as they are new, valid, extend the tip and fit a run, and gives
   * their number. It gives no verdict on the next one, which is for `submit`.
   */
  takeRun(blocks: readonly ParsedBlock[]): Promise<number> {
    return this.queue.run(() => this.memberships.beforeRelayed(this.admitRun(blocks)));
  }

  /**
   * Checks the membership proofs of blocks that are about to be submitted, so that they share their sums. It gives no
   * verdict: a fault comes up again when its block is submitted. The caller owes blocks whose headers hold, in order.
   */
  proveAhead(blocks: readonly ParsedBlock[]): Promise<void> {
    return this.queue.run(async () => {
      await this.writer.settled();
      if (!this.isClosed) await proveAhead(this, blocks);
    });
  }

  /**
   * Makes these blocks the tip in one commit, or gives false if the chain has as much work already. A fault is thrown as
   * `BranchError`, and is not remembered. The caller owes buried blocks whose kernels a header's kernel root covers.
   */
  takeKernels(judged: readonly JudgedKernels[]): Promise<boolean> {
    return this.queue.run(async () => {
      if (this.isClosed) throw new CoinCyncError('The node is stopping.');
      const run = judged.filter(({ entry }) => !this.store.isOnMainChain(entry));
      const last = run.at(-1);
      const parent = last && this.store.entry(run[0].block.header.prevHash);
      if (!parent || last.entry.work <= this.tip.work) return false;
      if ([parent, ...run.map(({ entry }) => entry)].some(({ hash }) => this.shutOut.errorFor(hash))) return false;
      const { fork, branch } = this.store.branchTo(parent);
      checkBranchKeepsCheckpoints(this.store, fork, [...branch, ...run.map(({ entry }) => entry.hash)]);
      if (!equalBytes(fork.hash, this.tip.hash)) this.beforeReorganisation.emit();
      await this.top.move(appendKernels(run, this.tip), { block: last.block, fork });
      return true;
    });
  }

  /** Shuts out a stored block and all that build on it, and moves to the best chain that remains, in one commit. */
  invalidate(hash: Uint8Array): Promise<Rechoice> {
    return this.queue.run(() =>
      this.rechoose(() => marksWith(hash, unixSeconds(this.clock), this.store, this.shutOut)),
    );
  }

  /** Undoes `invalidate`, in one commit. A block that would join the main chain is first judged by every rule again. */
  reconsider(hash: Uint8Array): Promise<Rechoice> {
    return this.queue.run(() => this.rechoose(() => marksWithout(hash, this.store, this.shutOut)));
  }

  /** One bounded step of pruning. It takes its turn among blocks, so none loses its branch while it is judged. */
  pruneStep(): Promise<void> {
    return this.queue.run(async () => {
      if (!this.isClosed) await this.writer.write({ kind: 'prune' });
    });
  }

  /** Ends the trust in buried proofs. The caller owes a check in full of that block, and of all before it. */
  clearTrust(checked: Uint8Array): Promise<void> {
    return this.queue.run(() => {
      if (this.isClosed) throw new CoinCyncError('The node is stopping.');
      const entry = this.store.entry(checked);
      if (!entry || !this.store.isOnMainChain(entry) || entry.header.height < this.store.pruning.trustedUpTo) {
        throw new UsageError('The node now trusts blocks that were not among those checked. Check them again.');
      }
      return this.writer.write({ kind: 'clear-trust' });
    });
  }

  /** Resolves when the blocks submitted so far are in every table, and the writer is at rest. */
  async settled(): Promise<void> {
    await this.queue.drained();
    await this.writer.settled();
  }

  /** Leaves the store open: it belongs to the caller. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([this.proofs.close(), this.memberships.close(), this.work.close()]);
    await this.queue.drained();
    await this.writer.close();
  }

  /** Throws if the block is known to be invalid. */
  private isStored(block: ParsedBlock): boolean {
    checkHeaderShape(block, this.params.network);
    checkTxRoot(block);
    // From here on, the body is the one that the hash stands for.
    const stored = this.store.entry(block.hash);
    const known = this.faults.of(block.hash, stored);
    if (known) throw known;
    return stored !== undefined;
  }

  private async admit(block: ParsedBlock): Promise<BlockStatus> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    if (this.isStored(block)) return 'duplicate';
    try {
      return await this.validateAndStore(block);
    } catch (error) {
      this.faults.noteRefusal(block, error);
      throw error;
    }
  }

  private async admitRun(blocks: readonly ParsedBlock[]): Promise<number> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    const judged = await judgeRun(blocks, this.top.point, async (block, parent) => {
      checkTxRoot(block);
      // No block is stored without its parent, so if the first is surely new, all are.
      const isKnown = (block === blocks[0] && this.store.entry(block.hash)) || this.faults.of(block.hash, undefined);
      return isKnown ? undefined : judgeBlock(this, block, parent, unixSeconds(this.clock));
    });
    if (judged.length === 0) return 0;
    this.writer.prepare();
    await this.writer.settled();
    return this.top.extendByRun(await proveRun(this, judged));
  }

  private async validateAndStore(block: ParsedBlock): Promise<BlockStatus> {
    const { header } = block;
    const isExtension = equalBytes(header.prevHash, this.tip.hash);
    const parent = isExtension ? this.tip : this.store.entry(header.prevHash);
    const inherited = this.faults.of(header.prevHash, parent);
    // These two are this node's own choices, for which no peer is blamed.
    if (inherited instanceof InvalidatedError || inherited?.rule === 'checkpoint') throw inherited;
    if (inherited) throw invalidAncestorError();
    if (!parent) throw new UnknownParentError();
    const point = { entry: parent, state: this.headerStateOf(parent) };
    const { entry, state, rules } = await judgeBlock(this, block, point, unixSeconds(this.clock));
    this.writer.prepare();
    await (isExtension ? this.checkOnTip(block, rules) : this.proofs.check(transfersOf(block)));

    if (isExtension) {
      const kind = scatteredWritesOf(block) > MAX_WRITES_BEFORE_REPLY ? 'extend-ahead-of-ledger' : 'extend';
      await this.top.move({ kind, block: newBlock(block, entry, parent) }, { block, state, fork: parent });
      return 'main';
    }
    const isBest = entry.work > this.tip.work;
    // To walk a long side branch for each of its blocks would take quadratic time.
    const { fork, branch: stored } = this.store.branchTo(parent, isBest ? Infinity : MAX_REHEARSED_BLOCKS);
    const sent = newBlock(block, entry, this.tip);
    try {
      if (isBest) {
        checkBranchKeepsCheckpoints(this.store, fork, [...stored, block.hash]);
        const branch = await this.provedBranch(fork, stored, block);
        this.beforeReorganisation.emit();
        await this.top.move({ kind: 'reorganise', block: sent, branch }, { block, state, fork });
        return 'main';
      }
      const moved = Math.max(0, this.height - fork.header.height) + stored.length + 1;
      const branch = moved <= MAX_REHEARSED_BLOCKS ? await this.provedBranch(fork, stored, block) : undefined;
      await this.writer.write(
        { kind: 'set-aside', block: sent, branch },
        { block, onStored: () => this.onSideBlock.emit(entry) },
      );
      return 'side';
    } catch (error) {
      if (!(error instanceof BranchError)) throw error;
      this.faults.requireCovered([fork.hash, ...stored][error.position], error);
      await this.condemn(stored.slice(error.position), error);
      throw error;
    }
  }

  /** Tries the chain with most work under the new marks, and the next best for as long as one proves invalid. */
  private async rechoose(newMarks: () => readonly Invalidation[]): Promise<Rechoice> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    await this.writer.settled();
    const [marks, previous] = [newMarks(), this.tip];
    for (;;) {
      const { fork, branch: hashes } = this.store.branchTo(await bestRemaining(this.store, marks));
      try {
        await this.markAndSwitch(marks, fork, hashes);
        return { previous, fork, tip: this.tip };
      } catch (error) {
        if (!(error instanceof BranchError)) throw error;
        this.faults.requireCovered([fork.hash, ...hashes][error.position], error);
        await this.condemn(hashes.slice(error.position), error);
      }
    }
  }

  private async markAndSwitch(marks: readonly Invalidation[], fork: ChainEntry, hashes: Uint8Array[]): Promise<void> {
    await rejudge(this, fork, hashes, unixSeconds(this.clock));
    const block = this.store.kernelBlock(hashes.at(-1) ?? fork.hash);
    const branch =
      hashes.length > 0
        ? await this.provedBranch(fork, hashes.slice(0, -1), block)
        : { fork: fork.hash, hashes, setFault: undefined };
    const command = { kind: 'mark', marks, branch, tip: this.tip.hash } as const;
    try {
      if (equalBytes(block.hash, this.tip.hash)) await this.writer.write(command);
      else {
        this.beforeReorganisation.emit();
        await this.top.move(command, { block, fork });
      }
    } finally {
      // A listener may have thrown after the commit.
      this.shutOut.reload();
    }
    this.onMarksChange.emit();
  }

  /** The writer checks the ledger's rules on its one thread, so the membership proofs are checked here, on all. */
  private async provedBranch(fork: ChainEntry, stored: readonly Uint8Array[], block: KernelBlock): Promise<Branch> {
    await this.writer.settled();
    const found = await findBranchFault(this, { fork, stored, block });
    const setFault = found && { position: found.position, rule: found.fault.rule, reason: found.fault.reason };
    return { fork: fork.hash, hashes: [...stored, block.hash], setFault };
  }

  /** The ledger's rules here while the proofs run in threads. The queue keeps the ledger still meanwhile. */
  private async checkOnTip(block: ParsedBlock, rules: RulesInForce): Promise<void> {
    const transfers = transfersOf(block);
    const outcomes = await Promise.allSettled([this.proofs.check(transfers), this.checkAgainstLedger(block, rules)]);
    // In a fixed order, so that the rule named depends on neither timing nor the branch.
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    await this.memberships.check(transfers, this.store.ledger.set);
  }

  private async checkAgainstLedger(block: ParsedBlock, rules: RulesInForce): Promise<void> {
    // So many look-ups are quicker in the tables than in a draft.
    await this.writer.settled();
    const context = { ...this.nextContext, rules };
    checkSetRoot(block.header, context);
    await inTimeSlices(transfersOf(block), (tx) =>
      checkTransferInContext(tx, context, this.usableFrom.get(toHex(tx.txid))),
    );
  }

  private async condemn(storedHashes: readonly Uint8Array[], fault: RuleError): Promise<void> {
    if (storedHashes.length === 0) return;
    this.faults.remember(storedHashes[0], fault);
    await this.writer.write({ kind: 'condemn', hashes: storedHashes });
  }
}
