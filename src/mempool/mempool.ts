// Transfers that are valid for the next block. It follows the chain by itself, and survives a restart.
// Only the members with "stem" in their names show a stem transaction, and they are for the relay alone.
import type { Chain } from '../chain/chain.js';
import { allowsForm } from '../consensus/rules-in-force.js';
import { leastSetEnd } from '../consensus/set-proofs.js';
import { transfersOf } from '../consensus/totals.js';
import { checkTransferShape } from '../consensus/transfer-shape.js';
import type { KernelBlock } from '../protocol/block.js';
import { UNLOCK_BLOCKS } from '../protocol/constants.js';
import { violationOf } from '../protocol/rule-error.js';
import { decodeTransaction, keyImagesOf, type ParsedTransaction } from '../protocol/transaction.js';
import type { MempoolStore, PooledRecord } from '../storage/mempool-store.js';
import type { ChainEntry } from '../storage/records.js';
import { toHex } from '../support/bytes.js';
import { messageOf } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import type { Logger } from '../support/logger.js';
import { checkFee, displacedBy, POOL_LIMITS, type PoolLimits, STEM_LIMITS } from './policy.js';
import { type PoolEntry, PoolIndex, summarise } from './pool-index.js';
import { ProofQueue } from './proof-queue.js';
import { OPERATOR, type Sender } from './turns.js';

type Arrival = Omit<PooledRecord, 'txid' | 'bytes'>;
/** An unheard transaction is public, but turned so while the node had no peers. */
export type Phase = 'stem' | 'public' | 'unheard';

export interface MempoolOptions {
  chain: Chain;
  store: MempoolStore;
  logger: Logger;
  limits?: PoolLimits | undefined;
}

export class Mempool {
  readonly limits: PoolLimits;
  /** A transaction has turned public. */
  readonly onAdded = new Listeners<PoolEntry>();
  /** A stem transaction has turned public, or has left the pool. */
  readonly onStemEnded = new Listeners<PoolEntry>();
  private readonly index = new PoolIndex();
  private readonly stems = new PoolIndex();
  private readonly chain: Chain;
  private readonly store: MempoolStore;
  private readonly logger: Logger;
  private readonly proofs: ProofQueue;
  private nextSequence = 0;

  constructor({ chain, store, logger, limits = POOL_LIMITS }: MempoolOptions) {
    this.chain = chain;
    this.store = store;
    this.logger = logger;
    this.limits = limits;
    this.proofs = new ProofQueue(chain);
    this.load();
    // After a crash, only the stored tip says which blocks were dropped, and its write may still be waiting.
    chain.beforeReorganisation.add(() => store.flush());
    chain.onTipChange.add(({ previous, fork, block }) => this.follow(previous, fork, block));
  }

  /** Highest fee per byte first. A live list: copy it before a loop that calls `bytesOf`. */
  get entries(): readonly PoolEntry[] {
    return this.index.ranked;
  }

  get(txid: Uint8Array): PoolEntry | undefined {
    return this.index.get(toHex(txid));
  }

  get stemIds(): string[] {
    return this.stems.ranked.map(({ id }) => id);
  }

  getStem(id: string): PoolEntry | undefined {
    return this.stems.get(id);
  }

  /** Undefined if the disk has lost them; the entry is then dropped. */
  bytesOf(entry: PoolEntry): Uint8Array | undefined {
    const bytes = entry.unsavedBytes ?? this.store.get(entry.txid)?.bytes;
    if (!bytes) this.drop([entry]);
    return bytes;
  }

  /**
   * Adds a public transaction, which ends the stem of itself or of a rival. Resolves once it is on disk. Throws
   * `RuleError` for one that is refused, or `PutOffError` for one that was not judged, with nothing changed.
   */
  add(tx: ParsedTransaction, sender: Sender = OPERATOR): Promise<'added' | 'known'> {
    return this.admit(tx, 'public', sender);
  }

  /** As `add`, but out of sight. One that is here already stays as it is. */
  addStem(tx: ParsedTransaction, sender: Sender = OPERATOR): Promise<'added' | 'known'> {
    return this.admit(tx, 'stem', sender);
  }

  /** Moves an entry into or out of sight, as if it came just now. Throws `RuleError` if there is no room for it. */
  async move(entry: PoolEntry, phase: Phase): Promise<void> {
    const bytes = this.bytesOf(entry);
    if (!bytes) return;
    try {
      await this.insert(decodeTransaction(bytes), this.arrival(phase), entry).saved;
    } finally {
      // A stem that cannot turn public has nowhere else to go.
      if (entry.isStem) this.drop([entry]);
    }
  }

  /** Puts off the transactions that wait for their proofs. The store stays open: it belongs to the caller. */
  close(): void {
    this.proofs.close();
  }

  private async admit(tx: ParsedTransaction, phase: Phase, sender: Sender): Promise<'added' | 'known'> {
    const find = (): PoolEntry | undefined =>
      this.get(tx.txid) ?? (phase === 'stem' ? this.stems.get(toHex(tx.txid)) : undefined);
    const needsProofs = (): boolean => {
      if (this.get(tx.txid)) return false;
      // Stems have no say before the proofs hold, or a copied key image would be enough to ask whether we have one.
      displacedBy(this.summary(tx, this.arrival(phase)), this.index, this.limits);
      return true;
    };
    checkTransferShape(tx);
    if (needsProofs()) {
      checkFee(tx);
      await this.proofs.check(tx, sender, needsProofs);
    }
    // While the proofs were checked, the chain and the pool may have changed.
    const known = find();
    await (known ?? this.insert(tx, this.arrival(phase))).saved;
    return known ? 'known' : 'added';
  }

  private arrival(phase: Phase): Arrival {
    const [isStem, isUnheard] = [phase === 'stem', phase === 'unheard'];
    return { seenAtHeight: this.chain.height, sequence: this.nextSequence++, isStem, isUnheard };
  }

  private summary(tx: ParsedTransaction, arrival: Arrival): PoolEntry {
    return summarise(tx, { ...arrival, usableFrom: this.chain.checkForNextBlock(tx) });
  }

  /** What must go for `entry` to come in. A stem never keeps a public transaction out, nor puts one out. */
  private makingWayFor(entry: PoolEntry, former: PoolEntry | undefined): PoolEntry[] {
    if (!entry.isStem) {
      const rivals = entry.keyImages.flatMap((keyImage) => this.stems.spenderOf(keyImage) ?? []);
      return [...displacedBy(entry, this.index, this.limits), ...rivals];
    }
    if (former) return [...displacedBy(entry, this.stems, STEM_LIMITS), former];
    // Its stem would be in vain if it could not turn public.
    displacedBy(entry, this.index, this.limits);
    return displacedBy(entry, this.stems, STEM_LIMITS);
  }

  /** The caller owes a transaction whose shape and proofs hold. `former` is its entry in another phase. */
  private place(tx: ParsedTransaction, arrival: Arrival, former?: PoolEntry): PoolEntry {
    const entry = this.summary(tx, arrival);
    for (const other of this.makingWayFor(entry, former)) {
      // Its own record is overwritten, so that it is never off the disk.
      if (other.id === entry.id) this.unlist(other);
      else this.drop([other]);
    }
    (entry.isStem ? this.stems : this.index).add(entry);
    this.chain.proofs.recall(tx.txid);
    if (entry.chunks.length > 0) this.chain.memberships.recall(tx.txid);
    return entry;
  }

  private insert(tx: ParsedTransaction, arrival: Arrival, former?: PoolEntry): PoolEntry {
    const entry = this.place(tx, arrival, former);
    entry.unsavedBytes = tx.bytes;
    entry.saved = this.store.put({ ...entry, bytes: tx.bytes }).then(() => {
      entry.unsavedBytes = undefined;
    });
    this.inBackground(entry.saved, () => this.unlist(entry));
    if (!entry.isStem) this.onAdded.emit(entry);
    return entry;
  }

  /** Returns whether it was there. */
  private unlist(entry: PoolEntry): boolean {
    if (!entry.isStem) return this.index.delete(entry);
    const wasThere = this.stems.delete(entry);
    if (wasThere) this.onStemEnded.emit(entry);
    return wasThere;
  }

  private drop(entries: readonly PoolEntry[]): void {
    for (const entry of entries) if (this.unlist(entry)) this.inBackground(this.store.remove(entry.txid));
  }

  private everyEntry(): PoolEntry[] {
    return this.index.ranked.concat(this.stems.ranked);
  }

  private inBackground(write: Promise<void>, onFailure?: () => void): void {
    write.catch((error: unknown) => {
      onFailure?.();
      this.logger.error(messageOf(error), { event: 'mempool.unsaved' });
    });
  }

  private load(): void {
    for (const txid of this.store.txids()) {
      const record = this.store.get(txid);
      if (record && !this.isExpired(record)) {
        const { bytes, seenAtHeight, sequence, isStem, isUnheard } = record;
        this.nextSequence = Math.max(this.nextSequence, sequence + 1);
        if (!violationOf(() => this.place(decodeTransaction(bytes), { seenAtHeight, sequence, isStem, isUnheard })))
          continue;
      }
      this.inBackground(this.store.remove(txid));
    }
    // The process may have ended between a reorganisation and the pool's answer to it.
    const followedHash = this.store.tipHash();
    const followed = followedHash && this.chain.store.entry(followedHash);
    if (followed) this.takeBack(followed);
    this.inBackground(this.store.putTipHash(this.chain.tip.hash));
  }

  private follow(previous: ChainEntry, fork: ChainEntry, block: KernelBlock): void {
    const { height, store, tip } = this.chain;
    if (this.index.bytes + this.stems.bytes > 0) {
      for (let h = fork.header.height + 1; h < height; h++)
        this.dropSpentBy(store.kernelBlock(store.hashAt(h) ?? tip.hash));
      this.dropSpentBy(block);
      this.dropOutdated();
    }
    if (fork.header.height < previous.header.height) {
      // What was usable by the fork lies below it, and stays usable unless the chain got shorter.
      const safeUpTo = Math.min(fork.header.height + UNLOCK_BLOCKS.transfer, height + 1);
      const doubtful = this.everyEntry().filter((entry) => entry.usableFrom > safeUpTo);
      this.drop(doubtful.filter((entry) => !this.isStillValid(entry)));
      this.takeBack(previous);
    }
    this.inBackground(this.store.putTipHash(tip.hash));
  }

  /** What a longer chain can turn against an entry. Its summary tells, so nothing is read or decoded. */
  private dropOutdated(): void {
    const context = this.chain.nextContext;
    const least = leastSetEnd(context);
    const isAllowed = ({ form, smallestSet }: PoolEntry): boolean =>
      allowsForm(context.rules, form) && smallestSet >= least;
    this.drop(this.everyEntry().filter((entry) => this.isExpired(entry) || !isAllowed(entry)));
  }

  private isExpired({ seenAtHeight }: Arrival): boolean {
    return this.chain.height - seenAtHeight >= this.limits.maxAgeBlocks;
  }

  private dropSpentBy(block: KernelBlock): void {
    const keyImages = keyImagesOf(block.transactions).map(toHex);
    this.drop(keyImages.flatMap((keyImage) => this.index.spenderOf(keyImage) ?? this.stems.spenderOf(keyImage) ?? []));
  }

  private isStillValid(entry: PoolEntry): boolean {
    const bytes = this.bytesOf(entry);
    if (!bytes) return false;
    return !violationOf(() => {
      entry.usableFrom = this.chain.checkForNextBlock(decodeTransaction(bytes));
    });
  }

  /** Returns the transfers of a branch that has left the main chain, whatever their fee: someone counts on each. */
  private takeBack(formerTip: ChainEntry): void {
    const { store } = this.chain;
    for (const hash of store.branchTo(formerTip).branch) {
      // Without its proofs a transfer cannot be mined again. Its sender's wallet sees the coins unspent.
      if (!store.isWhole(hash)) continue;
      for (const tx of transfersOf(store.block(hash))) violationOf(() => this.insert(tx, this.arrival('public')));
    }
  }
}
