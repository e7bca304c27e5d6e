// The mempool's transactions on disk. It is a file of its own, so that the chain has one writer.
import { join } from 'node:path';
import { blake3 } from '../crypto/hash.js';
import { Reader, Writer } from '../protocol/borsh.js';
import type { Network } from '../protocol/network.js';
import { equalBytes, utf8 } from '../support/bytes.js';
import { networkDirectory } from './chain-store.js';
import { type Table, VersionedDatabase } from '../support/database.js';

export const MEMPOOL_FORMAT = 1;
const TIP_KEY = utf8('tip');
const PREFIX_BYTES = 17;
const PHASE = { public: 0, stem: 1, unheard: 2 };

export interface PooledRecord {
  txid: Uint8Array;
  bytes: Uint8Array;
  /** The chain's height when it came. */
  seenAtHeight: number;
  /** Its place in the order of arrival. */
  sequence: number;
  /** Not yet public: docs/dandelion.md. */
  isStem: boolean;
  /** It turned public while the node had no peers, so none has heard of it from us. */
  isUnheard: boolean;
}

/** Writes are batched on another thread; each promise resolves once its write is on disk. */
export class MempoolStore {
  private readonly database: VersionedDatabase;
  private readonly transactions: Table;
  private readonly state: Table;

  constructor(dataDir: string, network: Network) {
    const path = join(networkDirectory(dataDir, network), 'mempool.mdb');
    this.database = new VersionedDatabase({ path, what: 'mempool database', version: MEMPOOL_FORMAT, network });
    this.transactions = this.database.table('transactions');
    this.state = this.database.table('state');
  }

  /** The tip that the pool last followed. */
  tipHash(): Uint8Array | undefined {
    return this.state.getBinary(TIP_KEY);
  }

  txids(): Uint8Array[] {
    return Array.from(this.transactions.getKeys(), (txid) => Uint8Array.from(txid));
  }

  /** Undefined too if the stored bytes are no longer those of that txid. */
  get(txid: Uint8Array): PooledRecord | undefined {
    const stored = this.transactions.getBinary(txid);
    const bytes = stored?.subarray(PREFIX_BYTES);
    if (!stored || !bytes?.length || !equalBytes(blake3(bytes), txid)) return undefined;
    const reader = new Reader(stored);
    const [seenAtHeight, sequence, phase] = [Number(reader.u64()), Number(reader.u64()), reader.u8()];
    return { txid, bytes, seenAtHeight, sequence, isStem: phase === PHASE.stem, isUnheard: phase === PHASE.unheard };
  }

  put({ txid, bytes, seenAtHeight, sequence, isStem, isUnheard }: PooledRecord): Promise<void> {
    const value = new Writer()
      .u64(seenAtHeight)
      .u64(sequence)
      .u8(isStem ? PHASE.stem : isUnheard ? PHASE.unheard : PHASE.public)
      .raw(bytes)
      .finish();
    return this.written(this.transactions.put(txid, value));
  }

  remove(txid: Uint8Array): Promise<void> {
    return this.written(this.transactions.remove(txid));
  }

  putTipHash(hash: Uint8Array): Promise<void> {
    return this.written(this.state.put(TIP_KEY, hash));
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private async written(write: Promise<boolean>): Promise<void> {
    try {
      await write;
    } catch (error) {
      // lmdb gives the cause as a second promise, which would end the process if it were left unhandled.
      const cause = await (error as { commitError?: Promise<never> }).commitError?.catch((reason: unknown) => reason);
      throw this.database.failure('write', cause ?? error);
    }
  }
}
