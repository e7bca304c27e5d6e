// Decides what becomes of a block: rules, proofs in threads, one command to the writer, an event.
import { checkingBody, checkTxRoot } from '../consensus/block-rules.js';
import { DIFFICULTY_WINDOW } from '../consensus/difficulty.js';
import { checkHeader, checkHeaderShape, PrematureBlockError } from '../consensus/header-rules.js';
import { advanceHeaderState, type ChainParams, type HeaderState, headerStateAt } from '../consensus/header-state.js';
import { checkSetRoot } from '../consensus/root-rules.js';
import { rulesAfter, rulesFor, type RulesInForce } from '../consensus/rules-in-force.js';
import { activating, advancingTotals, type ChainTotals, transfersOf } from '../consensus/totals.js';
import { checkTransferInContext, type TransferContext } from '../consensus/transfer-context.js';
import type { KernelBlock, ParsedBlock } from '../protocol/block.js';
import type { CipId } from '../protocol/cips.js';
import { RuleError } from '../protocol/rule-error.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import type { ChainStore } from '../storage/chain-store.js';
import { scatteredWritesOf } from '../storage/ledger-tables.js';
import type { ChainEntry } from '../storage/records.js';
import { BoundedMap } from '../support/bounded-map.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import { SerialQueue } from '../support/serial-queue.js';
import { inSlices, inTimeSlices } from '../support/time-slices.js';
import { type ChainPoint, type JudgedBlock, judgeRun, proveRun } from './block-run.js';
import type { JudgedKernels } from './kernels/judge-kernels.js';
import { mayStemFromTrust, UncoveredKernelsError } from './kernels/uncovered.js';
import { ProofVerifier } from './proof-verifier.js';
import { findBranchFault, proveAhead } from './spark/prove-branch.js';
import { SetVerifier } from './spark/set-verifier.js';
import { WorkVerifier } from './work-verifier.js';
import { ChainWriter } from './writer/chain-writer.js';
import { appendKernels, type Branch, type Command, newBlock } from './writer/commands.js';
import { BranchError, invalidAncestorError } from './writer/switch-branch.js';

const REMEMBERED_FAULTS = 10_000;
/** A full mempool. */
const REMEMBERED_TRANSFERS = 100_000;
/** A side block is tried against its own ledger at once if that moves no more blocks than this; else when it wins. */
const MAX_REHEARSED_BLOCKS = 32;
/** Scattered writes cost more on a longer chain. Past this many, they take longer than a second commit does. */
export const MAX_WRITES_BEFORE_REPLY = 256;

export type BlockStatus = 'main' | 'side' | 'duplicate';

export interface TipChange {
  previous: ChainEntry;
  /** The last block that both chains share: `previous` itself unless this is a reorganisation. */
  fork: ChainEntry;
  tip: ChainEntry;
  block: KernelBlock;
}

interface Arrival {
  block: KernelBlock;
  /** Read from the store if it is not given. */
  state?: HeaderState;
  fork: ChainEntry;
}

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
  readonly onTipChange = new Listeners<TipChange>();
  /** A branch is about to replace the tip, unless it then proves invalid. */
  readonly beforeReorganisation = new Listeners<void>();
  readonly onSideBlock = new Listeners<ChainEntry>();
  readonly onRefusal = new Listeners<{ block: ParsedBlock; fault: RuleError }>();
  private readonly clock: Clock;
  private readonly activate: readonly CipId[];
  private readonly writer: ChainWriter;
  private readonly queue = new SerialQueue();
  private readonly faults = new BoundedMap<string, RuleError>(REMEMBERED_FAULTS);
  /** By txid, the height from which all that it hides among is usable. Blocks only add outputs, so it holds until a reorganisation. */
  private readonly usableFrom = new BoundedMap<string, number>(REMEMBERED_TRANSFERS);
  private current: ChainPoint;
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
    const entry = store.tip();
    this.current = { entry, state: this.readHeaderState(entry) };
  }

  get tip(): ChainEntry {
    return this.current.entry;
  }

  get tipState(): HeaderState {
    return this.current.state;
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
    return equalBytes(entry.hash, this.tip.hash) ? this.tipState : this.readHeaderState(entry);
  }

  /** Why a block of that hash can never be valid, if that is known. */
  knownFault(hash: Uint8Array): RuleError | undefined {
    return this.faultOf(hash, this.store.entry(hash));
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
      const { fork } = this.store.branchTo(parent);
      if (!equalBytes(fork.hash, this.tip.hash)) this.beforeReorganisation.emit();
      await this.moveTip(appendKernels(run, this.tip), { block: last.block, fork });
      return true;
    });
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

  private faultOf(hash: Uint8Array, stored: ChainEntry | undefined): RuleError | undefined {
    return this.faults.get(toHex(hash)) ?? (stored?.isInvalid ? invalidAncestorError() : undefined);
  }

  /** Throws if the block is known to be invalid. */
  private isStored(block: ParsedBlock): boolean {
    checkHeaderShape(block, this.params.network);
    checkTxRoot(block);
    // From here on, the body is the one that the hash stands for.
    const stored = this.store.entry(block.hash);
    const known = this.faultOf(block.hash, stored);
    if (known) throw known;
    return stored !== undefined;
  }

  private async admit(block: ParsedBlock): Promise<BlockStatus> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    if (this.isStored(block)) return 'duplicate';
    try {
      return await this.validateAndStore(block);
    } catch (error) {
      const isNoVerdict = error instanceof PrematureBlockError || error instanceof UncoveredKernelsError;
      if (!(error instanceof RuleError) || isNoVerdict) throw error;
      this.requireCovered(block.header.prevHash, error);
      this.faults.set(toHex(block.hash), error);
      throw error;
    }
  }

  private requireCovered(parentHash: Uint8Array, fault: RuleError): void {
    const parent = this.store.entry(parentHash);
    if (parent && mayStemFromTrust(this.store, parent, fault)) throw new UncoveredKernelsError(fault);
  }

  private async admitRun(blocks: readonly ParsedBlock[]): Promise<number> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    const judged = await judgeRun(blocks, this.current, async (block, parent) =>
      this.isStored(block) ? undefined : this.judge(block, parent),
    );
    if (judged.length === 0) return 0;
    this.writer.prepare();
    await this.writer.settled();
    return this.extendByRun(await proveRun(this, judged));
  }

  /** Listeners hear of each block with the tip at that block, though the store shows the whole run by then. */
  private async extendByRun(run: readonly JudgedBlock[]): Promise<number> {
    const last = run.at(-1);
    if (!last) return 0;
    const onStored = (): void => {
      const end = { entry: this.store.storedEntry(last.block.hash), state: last.state };
      try {
        for (const { block, entry, state } of run) {
          const previous = this.tip;
          this.current = block === last.block ? end : { entry, state };
          this.onTipChange.emit({ previous, fork: previous, tip: this.tip, block });
        }
      } finally {
        this.current = end;
      }
    };
    const blocks = run.map(({ block, entry }) => newBlock(block, entry, this.tip));
    try {
      await this.writer.write({ kind: 'extend-by-run', blocks }, { block: last.block, onStored });
      return run.length;
    } catch (error) {
      if (!(error instanceof BranchError)) throw error;
      return this.extendByRun(run.slice(0, error.position));
    }
  }

  /** Every rule that needs neither the ledger nor a transfer's proofs. */
  private async judge(block: ParsedBlock, parent: ChainPoint): Promise<JudgedBlock & { rules: RulesInForce }> {
    const { header, hash } = block;
    checkHeader(block, parent.state, this.params, unixSeconds(this.clock));
    const totals = await inSlices(advancingTotals(parent.entry.totals, block));
    const rules = rulesFor(header, parent.entry.totals, this.params.network);
    await inSlices(checkingBody(block, totals, rules));
    await this.work.check(block);
    const state = advanceHeaderState(parent.state, block);
    return { block, state, rules, entry: { header, hash, work: state.work, totals, isInvalid: false } };
  }

  private async validateAndStore(block: ParsedBlock): Promise<BlockStatus> {
    const { header } = block;
    const isExtension = equalBytes(header.prevHash, this.tip.hash);
    const parent = isExtension ? this.tip : this.store.entry(header.prevHash);
    if (this.faultOf(header.prevHash, parent)) throw invalidAncestorError();
    if (!parent) throw new UnknownParentError();
    const { entry, state, rules } = await this.judge(block, { entry: parent, state: this.headerStateOf(parent) });
    this.writer.prepare();
    await (isExtension ? this.checkOnTip(block, rules) : this.proofs.check(transfersOf(block)));

    if (isExtension) {
      const kind = scatteredWritesOf(block) > MAX_WRITES_BEFORE_REPLY ? 'extend-ahead-of-ledger' : 'extend';
      return this.moveTip({ kind, block: newBlock(block, entry, parent) }, { block, state, fork: parent });
    }
    const isBest = entry.work > this.tip.work;
    // To walk a long side branch for each of its blocks would take quadratic time.
    const { fork, branch: stored } = this.store.branchTo(parent, isBest ? Infinity : MAX_REHEARSED_BLOCKS);
    const sent = newBlock(block, entry, this.tip);
    try {
      if (isBest) {
        const branch = await this.provedBranch(fork, stored, block);
        this.beforeReorganisation.emit();
        return await this.moveTip({ kind: 'reorganise', block: sent, branch }, { block, state, fork });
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
      this.requireCovered([fork.hash, ...stored][error.position], error);
      await this.condemn(stored.slice(error.position), error);
      throw error;
    }
  }

  /** The writer checks the ledger's rules on its one thread, so the membership proofs are checked here, on all. */
  private async provedBranch(fork: ChainEntry, stored: readonly Uint8Array[], block: ParsedBlock): Promise<Branch> {
    await this.writer.settled();
    const found = await findBranchFault(this, { fork, stored, block });
    const setFault = found && { position: found.position, rule: found.fault.rule, reason: found.fault.reason };
    return { fork: fork.hash, hashes: [...stored, block.hash], setFault };
  }

  /** The store's view, the tip and every listener, the mempool among them, move on in one step. */
  private async moveTip(command: Command, { block, state, fork }: Arrival): Promise<'main'> {
    const onStored = (): void => {
      const previous = this.tip;
      if (!equalBytes(fork.hash, previous.hash)) this.usableFrom.clear();
      // The header is a view of the whole block, which the tip should not keep in memory.
      const entry = this.store.storedEntry(block.hash);
      this.current = { entry, state: state ?? this.readHeaderState(entry) };
      this.onTipChange.emit({ previous, fork, tip: this.tip, block });
    };
    await this.writer.write(command, { block, onStored });
    return 'main';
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
    this.faults.set(toHex(storedHashes[0]), fault);
    await this.writer.write({ kind: 'condemn', hashes: storedHashes });
  }

  private readHeaderState(entry: ChainEntry): HeaderState {
    const recent: ChainEntry[] = [];
    let base = entry;
    for (
      ;
      base.header.height > 0 && recent.length < DIFFICULTY_WINDOW;
      base = this.store.storedEntry(base.header.prevHash)
    ) {
      recent.push(base);
    }
    return recent.reduceRight(advanceHeaderState, headerStateAt(base, base.work));
  }
}
