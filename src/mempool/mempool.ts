// Transfers that are valid for the next block. It follows the chain by itself, and survives a restart.
import type { Chain } from '../chain/chain.js';
import { allowedRingSizes } from '../consensus/signalling.js';
import { transfersOf } from '../consensus/totals.js';
import { checkTransferInContext } from '../consensus/transfer-context.js';
import { checkTransferShape } from '../consensus/transfer-shape.js';
import type { ParsedBlock } from '../protocol/block.js';
import { UNLOCK_BLOCKS } from '../protocol/constants.js';
import { violationOf } from '../protocol/rule-error.js';
import { decodeTransaction, type ParsedTransaction } from '../protocol/transaction.js';
import type { MempoolStore, PooledRecord } from '../storage/mempool-store.js';
import type { ChainEntry } from '../storage/records.js';
import { toHex } from '../support/bytes.js';
import { messageOf } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import type { Logger } from '../support/logger.js';
import { checkFee, displacedBy, POOL_LIMITS, type PoolLimits } from './policy.js';
import { type PoolEntry, PoolIndex, summarise } from './pool-index.js';

type Arrival = Omit<PooledRecord, 'txid' | 'bytes'>;

export interface MempoolOptions {
  chain: Chain;
  store: MempoolStore;
  logger: Logger;
  limits?: PoolLimits | undefined;
}

export class Mempool {
  readonly limits: PoolLimits;
  readonly onAdded = new Listeners<PoolEntry>();
  private readonly index = new PoolIndex();
  private readonly chain: Chain;
  private readonly store: MempoolStore;
  private readonly logger: Logger;
  private nextSequence = 0;

  constructor({ chain, store, logger, limits = POOL_LIMITS }: MempoolOptions) {
    this.chain = chain;
    this.store = store;
    this.logger = logger;
    this.limits = limits;
    this.load();
    chain.onTipChange.add(({ previous, fork, block }) => this.follow(previous, fork, block));
  }

  /** Highest fee per byte first. A live list: copy it before a loop that calls `bytesOf`. */
  get entries(): readonly PoolEntry[] {
    return this.index.ranked;
  }

  get(txid: Uint8Array): PoolEntry | undefined {
    return this.index.get(toHex(txid));
  }

  /** Undefined if the disk has lost them; the entry is then dropped. */
  bytesOf(entry: PoolEntry): Uint8Array | undefined {
    const bytes = entry.unsavedBytes ?? this.store.get(entry.txid)?.bytes;
    if (!bytes) this.drop([entry]);
    return bytes;
  }

  /** Resolves once the transaction is on disk. Throws `RuleError` for one that is refused, with nothing changed. */
  async add(tx: ParsedTransaction): Promise<'added' | 'known'> {
    if (!this.get(tx.txid)) {
      checkTransferShape(tx);
      this.judge(tx, this.arrival());
      checkFee(tx);
      await this.chain.proofs.check([tx]);
    }
    // While the proofs were checked, the chain and the pool may have changed.
    const known = this.get(tx.txid);
    await (known ?? this.insert(tx, this.arrival())).saved;
    return known ? 'known' : 'added';
  }

  private arrival(): Arrival {
    return { seenAtHeight: this.chain.height, sequence: this.nextSequence++, isStem: false };
  }

  private judge(tx: ParsedTransaction, arrival: Arrival): { entry: PoolEntry; displaced: PoolEntry[] } {
    const entry = summarise(tx, { ...arrival, ringsUsableFrom: checkTransferInContext(tx, this.chain.nextContext) });
    return { entry, displaced: displacedBy(entry, this.index, this.limits) };
  }

  /** The caller owes a transaction whose shape and proofs hold. */
  private place(tx: ParsedTransaction, arrival: Arrival): PoolEntry {
    const { entry, displaced } = this.judge(tx, arrival);
    this.drop(displaced);
    this.index.add(entry);
    this.chain.proofs.recall(tx.txid);
    return entry;
  }

  private insert(tx: ParsedTransaction, arrival: Arrival): PoolEntry {
    const entry = this.place(tx, arrival);
    entry.unsavedBytes = tx.bytes;
    entry.saved = this.store.put({ ...entry, bytes: tx.bytes }).then(() => {
      entry.unsavedBytes = undefined;
    });
    this.inBackground(entry.saved, () => this.index.delete(entry));
    this.onAdded.emit(entry);
    return entry;
  }

  private drop(entries: readonly PoolEntry[]): void {
    for (const entry of entries) if (this.index.delete(entry)) this.inBackground(this.store.remove(entry.txid));
  }

  private inBackground(write: Promise<void>, onFailure?: () => void): void {
    write.catch((error: unknown) => {
      onFailure?.();
      this.logger.error(messageOf(error));
    });
  }

  private load(): void {
    for (const txid of this.store.txids()) {
      const record = this.store.get(txid);
      if (record && !this.isExpired(record)) {
        const { bytes, seenAtHeight, sequence, isStem } = record;
        this.nextSequence = Math.max(this.nextSequence, sequence + 1);
        if (!violationOf(() => this.place(decodeTransaction(bytes), { seenAtHeight, sequence, isStem }))) continue;
      }
      this.inBackground(this.store.remove(txid));
    }
    // The process may have ended between a reorganisation and the pool's answer to it.
    const followedHash = this.store.tipHash();
    const followed = followedHash && this.chain.store.entry(followedHash);
    if (followed) this.takeBack(followed);
    this.inBackground(this.store.putTipHash(this.chain.tip.hash));
  }

  private follow(previous: ChainEntry, fork: ChainEntry, block: ParsedBlock): void {
    const { height, store, tip } = this.chain;
    if (this.entries.length > 0) {
      for (let h = fork.header.height + 1; h < height; h++) this.dropSpentBy(store.block(store.hashAt(h) ?? tip.hash));
      this.dropSpentBy(block);
      const ringSizes = allowedRingSizes(tip.totals.signalling);
      this.drop(this.entries.filter((entry) => this.isExpired(entry) || !ringSizes.includes(entry.ringSize)));
    }
    if (fork.header.height < previous.header.height) {
      // Rings that were usable by the fork have no member above it, and stay usable unless the chain got shorter.
      const safeUpTo = Math.min(fork.header.height + UNLOCK_BLOCKS.transfer, height + 1);
      // A list of their own, since reading an entry may drop it from `entries`.
      const doubtful = this.entries.filter((entry) => entry.ringsUsableFrom > safeUpTo);
      this.drop(doubtful.filter((entry) => !this.isStillValid(entry)));
      this.takeBack(previous);
    }
    this.inBackground(this.store.putTipHash(tip.hash));
  }

  private isExpired({ seenAtHeight }: Arrival): boolean {
    return this.chain.height - seenAtHeight >= this.limits.maxAgeBlocks;
  }

  private dropSpentBy(block: ParsedBlock): void {
    const inputs = block.transactions.flatMap((tx) => tx.inputs);
    this.drop(inputs.flatMap(({ keyImage }) => this.index.spenderOf(toHex(keyImage)) ?? []));
  }

  private isStillValid(entry: PoolEntry): boolean {
    const bytes = this.bytesOf(entry);
    if (!bytes) return false;
    return !violationOf(() => {
      entry.ringsUsableFrom = checkTransferInContext(decodeTransaction(bytes), this.chain.nextContext);
    });
  }

  /** Returns the transfers of a branch that has left the main chain, whatever their fee: someone counts on each. */
  private takeBack(formerTip: ChainEntry): void {
    const { store } = this.chain;
    for (const hash of store.branchTo(formerTip).branch) {
      for (const tx of transfersOf(store.block(hash))) violationOf(() => this.insert(tx, this.arrival()));
    }
  }
}
