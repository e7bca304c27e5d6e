// Every stored block, and which of them are the main chain. It holds no rule: chain/ decides what is written.
import { resolve } from 'node:path';
import { GENESIS_TOTALS } from '../consensus/totals.js';
import { decodeBlock, type ParsedBlock } from '../protocol/block.js';
import { genesisBlock } from '../protocol/genesis.js';
import type { Network } from '../protocol/network.js';
import { RuleError } from '../protocol/rule-error.js';
import { concatBytes, equalBytes, toHex } from '../support/bytes.js';
import { type Table, VersionedDatabase } from '../database/database.js';
import type { TableRecord } from '../database/table.js';
import { chainFile } from './chain-format.js';
import { LedgerTables } from './ledger-tables.js';
import { networkDirectory } from './network-directory.js';
import { type ChainEntry, decodeEntry, encodeEntry, encodeNumbers, numberAt } from './records.js';
import { SetTables } from './set-tables.js';

const HASH_BYTES = 32;

export { networkDirectory };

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
  private readonly ledgerTables: LedgerTables;
  private readonly entries: Table;
  private readonly blocks: Table;
  private readonly main: Table;
  /** Undefined when another thread has written, until the ledger is next read. */
  private shownLedger: LedgerTables | undefined;
  private lastWritten: ParsedBlock | undefined;

  constructor({ dataDir, network, isReadOnly = false, isOpenHere = false, onLongCheck }: ChainStoreOptions) {
    const file = chainFile(dataDir, network);
    this.database = new VersionedDatabase({ ...file, isReadOnly, isOpenHere, onLongCheck });
    this.location = { dataDir: resolve(dataDir), network };
    this.entries = this.database.table('entries');
    this.blocks = this.database.table('blocks');
    this.main = this.database.table('main');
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

  /**
   * Keeps this thread's reads as they are while another thread writes, until the returned function is called. That may
   * be given the block that was written, which spares decoding it again.
   */
  holdView(): (written?: ParsedBlock) => void {
    const release = this.database.holdView();
    return (written) => {
      release();
      [this.shownLedger, this.lastWritten] = [undefined, written];
    };
  }

  /** Whether the tip was connected ahead of the ledger, and `completeLedger` is still due. */
  isLedgerBehind(): boolean {
    return !this.ledgerTables.hasBlockAt(numberAt(this.lastOfMain().key));
  }

  /** Commits the tip to the ledger, if it is not there. */
  completeLedger(): void {
    if (!this.isLedgerBehind()) return;
    const tip = this.tip();
    const block = this.block(tip.hash);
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

  blockBytes(hash: Uint8Array): Uint8Array {
    return this.blocks.get(hash) ?? this.missing(hash);
  }

  block(hash: Uint8Array): ParsedBlock {
    return this.decoding(() => decodeBlock(this.blockBytes(hash)));
  }

  /** A transaction of the main chain. */
  transaction(txid: Uint8Array): { bytes: Uint8Array; height: number; blockHash: Uint8Array } | undefined {
    const place = this.ledger.placeOf(txid);
    const blockHash = place && this.hashAt(place.height);
    if (!place || !blockHash) return undefined;
    const { height, offset, length } = place;
    return { bytes: this.blockBytes(blockHash).subarray(offset, offset + length), height, blockHash };
  }

  /** How many transfer outputs the main chain has up to each of `count` heights. */
  transferOutputTotals(start: number, count: number): number[] {
    const range = this.main.range({ start: encodeNumbers(start), limit: count });
    return Array.from(range, ({ value }) => numberAt(value.subarray(HASH_BYTES)));
  }

  /** The encoded blocks of the main chain as it stands at the first step, however it changes later. */
  *mainChain(startHeight: number): Generator<Uint8Array> {
    const transaction = this.database.snapshot();
    try {
      for (let height = startHeight; ; height++) {
        const hash = this.main.get(encodeNumbers(height), transaction)?.subarray(0, HASH_BYTES);
        if (!hash) return;
        yield this.blocks.get(hash, transaction) ?? this.missing(hash);
      }
    } finally {
      transaction.done();
    }
  }

  // The callers of the five writing methods owe a surrounding `database.commit` or `database.rehearse`.

  putEntry(entry: ChainEntry): void {
    this.entries.put(entry.hash, encodeEntry(entry));
  }

  putBlock(block: Pick<ParsedBlock, 'hash' | 'bytes'>, entry: ChainEntry): void {
    this.blocks.put(block.hash, block.bytes);
    this.putEntry(entry);
  }

  connect(block: ParsedBlock, entry: ChainEntry): void {
    this.connectAheadOfLedger(entry);
    this.ledgerTables.add(block, entry);
  }

  /** The part of `connect` that appends to tables kept in order. The caller owes `completeLedger` before any other write. */
  connectAheadOfLedger({ header, hash, totals }: ChainEntry): void {
    this.main.put(encodeNumbers(header.height), concatBytes([hash, encodeNumbers(totals.transferOutputs)]));
  }

  disconnect(entry: ChainEntry): void {
    this.ledgerTables.remove(this.block(entry.hash), entry);
    this.main.remove(encodeNumbers(entry.header.height));
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private lastOfMain(): TableRecord {
    const [last] = this.main.range({ reverse: true, limit: 1 });
    if (!last) throw this.database.damaged('it has no genesis block');
    return last;
  }

  private draftLedger(): LedgerTables {
    const [tip, written] = [this.tip(), this.lastWritten];
    const block = written && equalBytes(written.hash, tip.hash) ? written : this.block(tip.hash);
    return this.ledgerTables.draftWith(block, tip);
  }

  private storeGenesis(network: Network): void {
    const block = genesisBlock(network);
    const { header, hash } = block;
    const entry: ChainEntry = { header, hash, work: network.leastDifficulty, totals: GENESIS_TOTALS, isInvalid: false };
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

  private missing(hash: Uint8Array): never {
    throw this.database.damaged(`block ${toHex(hash)} is missing`);
  }
}
