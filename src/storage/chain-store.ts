// Every stored block, and which of them are the main chain. It holds no rule: chain/ decides what is written.
import { resolve } from 'node:path';
import { genesisTotals } from '../consensus/totals.js';
import { decodeBlock, type KernelBlock, type ParsedBlock } from '../protocol/block.js';
import { genesisBlock } from '../protocol/genesis.js';
import { isWholeBlock, WHOLE_BLOCKS } from '../protocol/kernel-block.js';
import type { Network } from '../protocol/network.js';
import { RuleError } from '../protocol/rule-error.js';
import { decodeTransaction, type Kernel } from '../protocol/transaction.js';
import { concatBytes, equalBytes, toHex } from '../support/bytes.js';
import { formatCount } from '../support/text.js';
import { type Table, VersionedDatabase } from '../database/database.js';
import type { Snapshot, TableRecord } from '../database/table.js';
import { chainFile } from './chain-format.js';
import { encodeKernels, KernelTable } from './kernel-table.js';
import { LedgerTables } from './ledger-tables.js';
import { networkDirectory } from './network-directory.js';
import { PrunedError } from './pruned-error.js';
import { type Cut, type Pruning, PruningState } from './pruning-state.js';
import { type ChainEntry, decodeEntry, encodeEntry, encodeNumbers, numberAt } from './records.js';
import { SetTables } from './set-tables.js';
import { SideBlocks } from './side-blocks.js';

const HASH_BYTES = 32;

export { networkDirectory };

export interface MinedTransaction {
  kernel: Kernel;
  /** Undefined if its block is cut. */
  bytes: Uint8Array | undefined;
  height: number;
  blockHash: Uint8Array;
}

/** A step of pruning ends with the block that reaches either. */
export interface StepLimits {
  blocks: number;
  bytes: number;
}

const cutOf = (block: KernelBlock, { length: kept } = encodeKernels(block)): Cut => ({
  kept,
  saved: Math.max(0, block.size - kept),
});

export interface ChainLocation {
  dataDir: string;
  network: Network;
}

export interface ChainStoreOptions extends ChainLocation {
  /** A reader may open the database while a node writes it. Its ledger may lack the tip. */
  isReadOnly?: boolean;
  /** For the writer's thread, in a process that has the database open already. */
  isOpenHere?: boolean;
  /** Called before a large file is checked whole, after a crash. */
  onLongCheck?: (() => void) | undefined;
}

export class ChainStore {
  readonly database: VersionedDatabase;
  readonly location: ChainLocation;
  readonly pruningState: PruningState;
  readonly sideBlocks: SideBlocks;
  private readonly ledgerTables: LedgerTables;
  private readonly entries: Table;
  private readonly blocks: Table;
  private readonly main: Table;
  private readonly kernels: KernelTable;
  /** Undefined when another thread has written, until the ledger is next read. */
  private shownLedger: LedgerTables | undefined;
  private lastWritten: KernelBlock | undefined;

  constructor({ dataDir, network, isReadOnly = false, isOpenHere = false, onLongCheck }: ChainStoreOptions) {
    const file = chainFile(dataDir, network);
    this.database = new VersionedDatabase({ ...file, isReadOnly, isOpenHere, onLongCheck });
    this.location = { dataDir: resolve(dataDir), network };
    this.entries = this.database.table('entries');
    this.blocks = this.database.table('blocks');
    this.main = this.database.table('main');
    this.kernels = new KernelTable(this.database);
    this.pruningState = new PruningState(this.database.table('pruning'));
    this.sideBlocks = new SideBlocks(this.database.table('aside'));
    const set = new SetTables(this.database, genesisBlock(network).hash);
    this.shownLedger = this.ledgerTables = new LedgerTables(this.database, set);
    if (isReadOnly || isOpenHere) return;
    try {
      if (!this.hashAt(0)) this.database.commit(() => this.storeGenesis(network));
      this.completeLedger();
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  /** As of the tip: a draft in memory stands in for what the tables do not have yet. */
  get ledger(): LedgerTables {
    return (this.shownLedger ??= this.isLedgerBehind() ? this.draftLedger() : this.ledgerTables);
  }

  get pruning(): Pruning {
    const { prunedUpTo, bytesSaved, bytesKept, trustedUpTo } = this.pruningState.read();
    return { prunedUpTo, bytesSaved, bytesKept, trustedUpTo };
  }

  /** How many main-chain blocks are old enough to be cut, and have not been visited for that. */
  get blocksToCut(): number {
    return Math.max(0, this.tipHeight() - WHOLE_BLOCKS - this.pruningState.read().cutUpTo);
  }

  /**
   * Keeps this thread's reads as they are while another thread writes, until the returned function is called. That may
   * be given the block that was written, which spares decoding it again.
   */
  holdView(): (written?: KernelBlock) => void {
    const release = this.database.holdView();
    return (written) => {
      release();
      [this.shownLedger, this.lastWritten] = [undefined, written];
    };
  }

  /** Whether the tip was connected ahead of the ledger, and `completeLedger` is still due. */
  isLedgerBehind(): boolean {
    return !this.ledgerTables.hasBlockAt(this.tipHeight());
  }

  /** Commits the tip to the ledger, if it is not there. */
  completeLedger(): void {
    if (!this.isLedgerBehind()) return;
    const tip = this.tip();
    const block = this.kernelBlock(tip.hash);
    this.database.commit(() => this.ledgerTables.add(block, tip));
  }

  tip(): ChainEntry {
    return this.storedEntry(this.tipHash());
  }

  tipHash(): Uint8Array {
    return this.lastOfMain().value.slice(0, HASH_BYTES);
  }

  entry(hash: Uint8Array): ChainEntry | undefined {
    const stored = this.entries.get(hash);
    return stored && this.decoding(() => decodeEntry(hash, stored));
  }

  /** `entry` at a tenth of its cost, for a caller to whom a wrong "absent" from a damaged file only means more work. */
  glanceAt(hash: Uint8Array): ChainEntry | undefined {
    return this.entries.peek(hash) && this.entry(hash);
  }

  /** For a hash that the database itself gave. */
  storedEntry(hash: Uint8Array): ChainEntry {
    return this.entry(hash) ?? this.missing(hash);
  }

  hashAt(height: number): Uint8Array | undefined {
    return this.main.get(encodeNumbers(height))?.subarray(0, HASH_BYTES);
  }

  entryAt(height: number): ChainEntry | undefined {
    const hash = this.hashAt(height);
    return hash && this.storedEntry(hash);
  }

  isOnMainChain({ header, hash }: ChainEntry): boolean {
    const mainHash = this.hashAt(header.height);
    return mainHash !== undefined && equalBytes(mainHash, hash);
  }

  /**
   * The last main-chain block below or at `entry`, and the hashes after it up to `entry`, oldest first. The walk ends
   * at `limit` hashes, and `fork` may then be a side block.
   */
  branchTo(entry: ChainEntry, limit = Infinity): { fork: ChainEntry; branch: Uint8Array[] } {
    const branch: Uint8Array[] = [];
    let fork = entry;
    while (branch.length < limit && !this.isOnMainChain(fork)) {
      branch.push(fork.hash);
      fork = this.storedEntry(fork.header.prevHash);
    }
    return { fork, branch: branch.reverse() };
  }

  /** False for a block that is cut, and for one that is not stored. */
  isWhole(hash: Uint8Array): boolean {
    if (this.blocks.peek(hash)) return true;
    this.blocks.confirmAbsent(hash);
    return false;
  }

  /** Throws `PrunedError` for a block that is cut, as `block` does. */
  blockBytes(hash: Uint8Array): Uint8Array {
    return this.blocks.get(hash) ?? this.notWhole(hash);
  }

  block(hash: Uint8Array): ParsedBlock {
    return this.decoding(() => decodeBlock(this.blockBytes(hash)));
  }

  /** Any stored block. `isWholeBlock` tells whether it came with its proofs. */
  kernelBlock(hash: Uint8Array, snapshot?: Snapshot): KernelBlock {
    const bytes = this.blocks.get(hash, snapshot);
    if (bytes) return this.decoding(() => decodeBlock(bytes));
    const stored = this.entries.get(hash, snapshot) ?? this.notWhole(hash);
    return this.kernels.get(
      this.decoding(() => decodeEntry(hash, stored)),
      snapshot,
    );
  }

  /** A transaction of the main chain. */
  transaction(txid: Uint8Array): MinedTransaction | undefined {
    const place = this.ledger.placeOf(txid);
    const blockHash = place && this.hashAt(place.height);
    if (!place || !blockHash) return undefined;
    const { height, offset, length } = place;
    const bytes = this.blocks.get(blockHash)?.subarray(offset, offset + length);
    const kernel = bytes
      ? this.decoding(() => decodeTransaction(bytes))
      : this.kernelBlock(blockHash).transactions.find((tx) => equalBytes(tx.txid, txid));
    if (!kernel) throw this.database.damaged(`a transaction of block ${height} is missing`);
    return { kernel, bytes, height, blockHash };
  }

  /** How many transfer outputs the main chain has up to each of `count` heights. */
  transferOutputTotals(start: number, count: number): number[] {
    const range = this.main.range({ start: encodeNumbers(start), limit: count });
    return Array.from(range, ({ value }) => numberAt(value.subarray(HASH_BYTES)));
  }

  /** The encoded blocks of the main chain as it stands at the first step, however it changes later. */
  mainChain(startHeight: number): Generator<Uint8Array> {
    return this.walk(startHeight, (hash, snapshot) => this.blocks.get(hash, snapshot) ?? this.notWhole(hash));
  }

  /** The same, for blocks that may be cut. */
  mainKernels(startHeight: number): Generator<KernelBlock> {
    return this.walk(startHeight, (hash, snapshot) => this.kernelBlock(hash, snapshot));
  }

  // The callers of the writing methods owe a surrounding `database.commit` or `database.rehearse`.

  putEntry(entry: ChainEntry): void {
    this.entries.put(entry.hash, encodeEntry(entry));
  }

  putBlock(block: Pick<ParsedBlock, 'hash' | 'bytes'>, entry: ChainEntry, encodedEntry = encodeEntry(entry)): void {
    this.blocks.put(block.hash, block.bytes);
    this.entries.put(entry.hash, encodedEntry);
  }

  connect(block: KernelBlock, entry: ChainEntry): void {
    this.connectAheadOfLedger(entry);
    this.ledgerTables.add(block, entry);
  }

  /** Notes that a stored block is not on the main chain. */
  setAside(entry: ChainEntry): void {
    this.sideBlocks.add(entry, this.tipHeight());
  }

  /** Connects a block that may have been set aside. One that is cut was on the main chain before, and judged then. */
  reconnect(block: KernelBlock, entry: ChainEntry): void {
    const { height } = entry.header;
    this.sideBlocks.remove(entry);
    this.connect(block, entry);
    if (isWholeBlock(block)) return;
    this.pruningState.gain(height, cutOf(block));
    if (this.pruningState.takeTrustMark(entry.hash)) this.pruningState.update(() => ({ trustedUpTo: height }));
  }

  /** Stores and connects the block after the tip, whose proofs nobody here has seen. */
  connectTrusted({ header, hash, size, transactions }: KernelBlock, entry: ChainEntry): void {
    const block = { header, hash, size, transactions };
    if (this.entries.peek(hash)) this.removeBody(entry);
    this.putEntry(entry);
    this.kernels.put(block, encodeKernels(block));
    this.reconnect(block, entry);
    this.pruningState.update(() => ({ trustedUpTo: header.height }));
  }

  /** The caller owes a check of the proofs of every trusted block. */
  clearTrust(): void {
    this.pruningState.update(() => ({ trustedUpTo: 0 }));
  }

  /** Cuts the oldest of `blocksToCut`. No side block is ever cut, so kernels alone always stand for a judged block. */
  cutOldBlocks(limits: StepLimits): void {
    const first = this.pruningState.read().cutUpTo + 1;
    const end = first + Math.min(this.blocksToCut, limits.blocks);
    let height = first;
    for (let bytes = 0; height < end && bytes < limits.bytes; height++) {
      const hash = this.hashAt(height);
      if (!hash) throw this.database.damaged(`block ${height} is missing`);
      if (!this.isWhole(hash)) continue;
      const block = this.block(hash);
      const kernels = encodeKernels(block);
      this.kernels.put(block, kernels);
      this.blocks.remove(hash);
      this.pruningState.gain(height, cutOf(block, kernels));
      bytes += block.size;
    }
    if (height > first) this.pruningState.update(() => ({ cutUpTo: height - 1 }));
  }

  /**
   * Forgets side branches that have not grown while the main chain grew by `WHOLE_BLOCKS`. A branch that is still
   * arriving stays, however deep its fork. Returns the `after` of the next step, or undefined at the end.
   */
  forgetIdleBranches(after: Uint8Array | undefined, limits: StepLimits): Uint8Array | undefined {
    let bytes = 0;
    const forget = (hash: Uint8Array): boolean => {
      bytes += this.blocks.peek(hash)?.length ?? 0;
      this.removeBody(this.storedEntry(hash));
      this.entries.remove(hash);
      return bytes < limits.bytes;
    };
    return this.sideBlocks.sweep({ idleSince: this.tipHeight() - WHOLE_BLOCKS, after, forget, limit: limits.blocks });
  }

  /** The part of `connect` that appends to tables kept in order. The caller owes `completeLedger` before any other write. */
  connectAheadOfLedger({ header, hash, totals }: ChainEntry): void {
    this.main.put(encodeNumbers(header.height), concatBytes([hash, encodeNumbers(totals.transferOutputs)]));
  }

  /** `tipHeight` is that of the tip before the reorganisation, from which the block counts as idle. */
  disconnect(entry: ChainEntry, tipHeight = entry.header.height): void {
    const { header, hash } = entry;
    const block = this.kernelBlock(hash);
    this.ledgerTables.remove(block, entry);
    this.main.remove(encodeNumbers(header.height));
    this.pruningState.lose(header.height, hash, isWholeBlock(block) ? undefined : cutOf(block));
    this.sideBlocks.add(entry, tipHeight);
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private *walk<T>(startHeight: number, read: (hash: Uint8Array, snapshot: Snapshot) => T): Generator<T> {
    const snapshot = this.database.snapshot();
    try {
      for (let height = startHeight; ; height++) {
        const hash = this.main.get(encodeNumbers(height), snapshot)?.subarray(0, HASH_BYTES);
        if (!hash) return;
        yield read(hash, snapshot);
      }
    } finally {
      snapshot.done();
    }
  }

  private removeBody(entry: ChainEntry): void {
    this.blocks.remove(entry.hash);
    this.kernels.remove(entry);
    this.pruningState.takeTrustMark(entry.hash);
  }

  private tipHeight(): number {
    return numberAt(this.lastOfMain().key);
  }

  private lastOfMain(): TableRecord {
    const [last] = this.main.range({ reverse: true, limit: 1 });
    if (!last) throw this.database.damaged('it has no genesis block');
    return last;
  }

  private draftLedger(): LedgerTables {
    const [tip, written] = [this.tip(), this.lastWritten];
    const block = written && equalBytes(written.hash, tip.hash) ? written : this.kernelBlock(tip.hash);
    return this.ledgerTables.draftWith(block, tip);
  }

  private storeGenesis(network: Network): void {
    const block = genesisBlock(network);
    const { header, hash } = block;
    const entry: ChainEntry = {
      header,
      hash,
      work: network.leastDifficulty,
      totals: genesisTotals(network),
      isInvalid: false,
    };
    this.putBlock(block, entry);
    this.ledgerTables.indexTransactions(block);
    this.connectAheadOfLedger(entry);
  }

  /** Stored bytes that do not decode are our fault, and must never pass for a verdict on a block. */
  private decoding<T>(decode: () => T): T {
    try {
      return decode();
    } catch (error) {
      throw error instanceof RuleError ? this.database.damaged('a stored block does not decode') : error;
    }
  }

  private notWhole(hash: Uint8Array): never {
    const entry = this.entry(hash);
    if (entry && this.kernels.has(entry)) throw new PrunedError(`Block ${formatCount(entry.header.height)}`);
    // A side block can be forgotten while somebody still holds its hash.
    if (!entry && this.pruning.prunedUpTo > 0) throw new PrunedError(`Block ${toHex(hash)}`);
    return this.missing(hash);
  }

  private missing(hash: Uint8Array): never {
    throw this.database.damaged(`block ${toHex(hash)} is missing`);
  }
}
