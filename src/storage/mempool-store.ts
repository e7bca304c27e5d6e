// The mempool's transactions on disk. It is a file of its own, so that the chain has one writer.
import { join } from 'node:path';
import { Reader, Writer } from '../protocol/borsh.js';
import type { Network } from '../protocol/network.js';
import { utf8 } from '../support/bytes.js';
import { type DatabaseFile, type DatabaseFormat, type Table, VersionedDatabase } from '../database/database.js';
import { migrateDatabase } from '../database/migrate.js';
import { migrationLog } from '../database/migration-log.js';
import { DamagedFileError } from '../support/errors.js';
import { orSetAside } from '../support/files.js';
import type { Logger } from '../support/logger.js';
import { networkDirectory } from './network-directory.js';
import { WriteBatcher } from './write-batcher.js';

const FORMAT: DatabaseFormat = {
  what: 'mempool database',
  tables: ['transactions', 'state'],
  remedy: 'It holds only unconfirmed transactions, and a node that starts makes a new one.',
};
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

function mempoolFile(dataDir: string, network: Network): DatabaseFile {
  return { path: join(networkDirectory(dataDir, network), 'mempool.mdb'), format: FORMAT, network };
}

/** Writes are batched; each promise resolves once its write is on disk. */
export class MempoolStore {
  readonly database: VersionedDatabase;
  private readonly transactions: Table;
  private readonly state: Table;
  private tipToWrite: Uint8Array | undefined;
  private readonly writes: WriteBatcher;

  constructor(dataDir: string, network: Network) {
    this.database = new VersionedDatabase(mempoolFile(dataDir, network));
    this.transactions = this.database.table('transactions');
    this.state = this.database.table('state');
    this.writes = new WriteBatcher(this.database);
  }

  /** An older file is upgraded. A damaged one is set aside, and a new one begins. */
  static open(dataDir: string, network: Network, logger: Logger): Promise<MempoolStore> {
    const file = mempoolFile(dataDir, network);
    return orSetAside(file.path, logger, async () => {
      await migrateDatabase({ ...file, onEvent: migrationLog(file, logger) });
      return new MempoolStore(dataDir, network);
    });
  }

  /** The tip that the pool last followed. */
  tipHash(): Uint8Array | undefined {
    return this.state.get(TIP_KEY);
  }

  txids(): Uint8Array[] {
    return Array.from(this.transactions.range(), ({ key }) => Uint8Array.from(key));
  }

  /** Undefined too if its record is damaged. */
  get(txid: Uint8Array): PooledRecord | undefined {
    let stored;
    try {
      stored = this.transactions.get(txid);
    } catch (error) {
      if (!(error instanceof DamagedFileError)) throw error;
    }
    if (!stored) return undefined;
    const bytes = stored.subarray(PREFIX_BYTES);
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
    return this.writes.write(() => this.transactions.put(txid, value), true);
  }

  remove(txid: Uint8Array): Promise<void> {
    return this.writes.write(() => this.transactions.remove(txid), false);
  }

  putTipHash(hash: Uint8Array): Promise<void> {
    this.tipToWrite = hash;
    // A first sync moves the tip hundreds of times between two commits, and the last alone counts.
    return this.writes.write(() => hash === this.tipToWrite && this.state.put(TIP_KEY, hash), false);
  }

  /** Makes the writes that are waiting, now. A failure goes to their promises. */
  flush(): void {
    this.writes.flush();
  }

  close(): Promise<void> {
    this.flush();
    return this.database.close();
  }
}
