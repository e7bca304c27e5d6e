// The only writer of the chain: bytes, rules, proofs in threads, one transaction, an event.
import { checkBody, checkTxRoot } from '../consensus/block-rules.js';
import { DIFFICULTY_WINDOW } from '../consensus/difficulty.js';
import { checkHeader, checkHeaderShape, PrematureBlockError } from '../consensus/header-rules.js';
import { advanceHeaderState, type ChainParams, type HeaderState, headerStateAt } from '../consensus/header-state.js';
import { rulesAfter } from '../consensus/rules-in-force.js';
import { advanceTotals, transfersOf } from '../consensus/totals.js';
import { checkTransferInContext, type TransferContext } from '../consensus/transfer-context.js';
import type { ParsedBlock } from '../protocol/block.js';
import { RuleError } from '../protocol/rule-error.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { BoundedMap } from '../support/bounded-map.js';
import { equalBytes, toHex } from '../support/bytes.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { CoinCyncError } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import { SerialQueue } from '../support/serial-queue.js';
import { inTimeSlices } from '../support/time-slices.js';
import { ProofVerifier } from './proof-verifier.js';
import { BranchError, type BranchSwitch, invalidAncestorError, switchBranch } from './switch-branch.js';
import { WorkVerifier } from './work-verifier.js';

const REMEMBERED_FAULTS = 10_000;
/** A full mempool. */
const REMEMBERED_RINGS = 100_000;
/** A side block is tried against its own ledger at once if that moves no more blocks than this; else when it wins. */
const MAX_REHEARSED_BLOCKS = 32;

export type BlockStatus = 'main' | 'side' | 'duplicate';

export interface TipChange {
  previous: ChainEntry;
  /** The last block that both chains share: `previous` itself unless this is a reorganisation. */
  fork: ChainEntry;
  tip: ChainEntry;
  block: ParsedBlock;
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
}

export class Chain {
  readonly store: ChainStore;
  readonly params: ChainParams;
  readonly proofs: ProofVerifier;
  readonly work: WorkVerifier;
  readonly onTipChange = new Listeners<TipChange>();
  /** A branch is about to replace the tip, unless it then proves invalid. */
  readonly beforeReorganisation = new Listeners<void>();
  readonly onSideBlock = new Listeners<ChainEntry>();
  readonly onRefusal = new Listeners<{ block: ParsedBlock; fault: RuleError }>();
  private readonly clock: Clock;
  private readonly queue = new SerialQueue();
  private readonly faults = new BoundedMap<string, RuleError>(REMEMBERED_FAULTS);
  /** By txid, the height from which its rings are usable. Blocks only add members, so it holds until a reorganisation. */
  private readonly ringsUsableFrom = new BoundedMap<string, number>(REMEMBERED_RINGS);
  private current: { entry: ChainEntry; state: HeaderState };
  private isClosed = false;

  constructor({ store, params, clock, threads }: ChainOptions) {
    this.store = store;
    this.params = params;
    this.clock = clock;
    this.proofs = new ProofVerifier(threads);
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

  /** What a transfer for the next block is judged against. */
  get nextContext(): TransferContext {
    return { height: this.height + 1, rules: rulesAfter(this.tip.totals), ledger: this.store.ledger };
  }

  /** Checks a transfer for the next block. Returns the first height at which all of its ring members were usable. */
  checkForNextBlock(tx: ParsedTransaction): number {
    const usableFrom = checkTransferInContext(tx, this.nextContext);
    this.ringsUsableFrom.set(toHex(tx.txid), usableFrom);
    return usableFrom;
  }

  headerStateOf(entry: ChainEntry): HeaderState {
    return equalBytes(entry.hash, this.tip.hash) ? this.tipState : this.readHeaderState(entry);
  }

  /** Why a block of that hash can never be valid, if that is known. */
  knownFault(hash: Uint8Array): RuleError | undefined {
    return this.faults.get(toHex(hash)) ?? (this.store.entry(hash)?.isInvalid ? invalidAncestorError() : undefined);
  }

  /** Resolves once the block is on disk. Throws `RuleError` for a block that is refused, with nothing changed. */
  submit(block: ParsedBlock): Promise<BlockStatus> {
    return this.queue.run(async () => {
      try {
        return await this.admit(block);
      } catch (fault) {
        if (fault instanceof RuleError) this.onRefusal.emit({ block, fault });
        throw fault;
      }
    });
  }

  /** Leaves the store open: it belongs to the caller. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([this.proofs.close(), this.work.close()]);
    await this.queue.drained();
  }

  private async admit(block: ParsedBlock): Promise<BlockStatus> {
    if (this.isClosed) throw new CoinCyncError('The node is stopping.');
    checkHeaderShape(block, this.params.network);
    checkTxRoot(block);
    // From here on, the body is the one that the hash stands for.
    const known = this.knownFault(block.hash);
    if (known) throw known;
    if (this.store.entry(block.hash)) return 'duplicate';
    try {
      return await this.validateAndStore(block);
    } catch (error) {
      if (error instanceof RuleError && !(error instanceof PrematureBlockError)) {
        this.faults.set(toHex(block.hash), error);
      }
      throw error;
    }
  }

  private async validateAndStore(block: ParsedBlock): Promise<BlockStatus> {
    const { header, hash } = block;
    if (this.knownFault(header.prevHash)) throw invalidAncestorError();
    const parent = this.store.entry(header.prevHash);
    if (!parent) throw new UnknownParentError();
    const parentState = this.headerStateOf(parent);
    checkHeader(block, parentState, this.params, unixSeconds(this.clock));
    const totals = advanceTotals(parent.totals, block);
    checkBody(block, totals);
    await this.work.check(block);
    const isExtension = equalBytes(parent.hash, this.tip.hash);
    await (isExtension ? this.checkOnTip(block) : this.proofs.check(transfersOf(block)));

    const state = advanceHeaderState(parentState, block);
    const entry: ChainEntry = { header, hash, work: state.work, totals, isInvalid: false };
    const previous = this.tip;
    const isBest = entry.work > previous.work;
    // To walk a long side branch for each of its blocks would take quadratic time.
    const { fork, branch } = this.store.branchTo(parent, isBest ? Infinity : MAX_REHEARSED_BLOCKS);
    if (isBest && !isExtension) this.beforeReorganisation.emit();
    if (isExtension) this.extend(block, entry);
    else this.write(entry, { tip: previous, fork, branch: [...branch, hash], block }, isBest);
    if (!isBest) {
      this.onSideBlock.emit(entry);
      return 'side';
    }
    if (!isExtension) this.ringsUsableFrom.clear();
    // The header is a view of the whole block, which the tip should not keep in memory.
    this.current = { entry: this.store.storedEntry(hash), state };
    this.onTipChange.emit({ previous, fork, tip: this.tip, block });
    return 'main';
  }

  /** The ledger's rules here while the proofs run in threads. The queue keeps the ledger still meanwhile. */
  private async checkOnTip(block: ParsedBlock): Promise<void> {
    const [transfers, context] = [transfersOf(block), this.nextContext];
    const outcomes = await Promise.allSettled([
      this.proofs.check(transfers),
      inTimeSlices(transfers, (tx) => checkTransferInContext(tx, context, this.ringsUsableFrom.get(toHex(tx.txid)))),
    ]);
    // In a fixed order, so that the rule named depends on neither timing nor the branch.
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** The caller owes a block that has passed `checkOnTip`. */
  private extend(block: ParsedBlock, entry: ChainEntry): void {
    this.store.database.commit(() => {
      this.requireUnmovedTip();
      this.store.putBlock(block, entry);
      this.store.connect(block, entry);
    });
  }

  private requireUnmovedTip(): void {
    if (equalBytes(this.store.tip().hash, this.tip.hash)) return;
    throw new CoinCyncError('Another process has written to the chain database. Stop it, and start this node again.');
  }

  private write(entry: ChainEntry, change: BranchSwitch, isBest: boolean): void {
    const { store } = this;
    const { tip, fork, branch, block } = change;
    const storeAndSwitch = (): void => {
      this.requireUnmovedTip();
      store.putBlock(block, entry);
      switchBranch(store, change);
    };
    try {
      if (isBest) return store.database.commit(storeAndSwitch);
      const moved = Math.max(0, tip.header.height - fork.header.height) + branch.length;
      if (moved <= MAX_REHEARSED_BLOCKS) store.database.rehearse(storeAndSwitch);
      store.database.commit(() => store.putBlock(block, entry));
    } catch (error) {
      if (error instanceof BranchError) this.condemn(branch.slice(error.position, -1), error);
      throw error;
    }
  }

  private condemn(storedHashes: readonly Uint8Array[], fault: RuleError): void {
    if (storedHashes.length === 0) return;
    this.faults.set(toHex(storedHashes[0]), fault);
    this.store.database.commit(() => {
      for (const hash of storedHashes) this.store.putEntry({ ...this.store.storedEntry(hash), isInvalid: true });
    });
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
