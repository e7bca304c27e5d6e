// An LMDB file of byte tables that knows its own kind, network and format version.
import { existsSync } from 'node:fs';
import { ABORT, type Database, open, type RootDatabase } from 'lmdb';
import { CoinCyncError, messageOf } from './errors.js';

export type Table = Database<Uint8Array, Uint8Array>;

export interface DatabaseOptions {
  path: string;
  /** What to call it in a message, such as `chain database`. */
  what: string;
  version: number;
  network: { name: string };
  /** What to do when it is damaged, if a node cannot simply make another. */
  remedy?: string;
  isReadOnly?: boolean;
}

interface Identity {
  version: number;
  network: string;
}

const IDENTITY_KEY = 'identity';
const MAX_TABLES = 16;

export class VersionedDatabase {
  private readonly root: RootDatabase;

  constructor(private readonly options: DatabaseOptions) {
    const { path, what, isReadOnly = false } = options;
    if (isReadOnly && !existsSync(path)) {
      throw new CoinCyncError(`There is no ${what} at ${path}. Check --network and --data-dir.`);
    }
    try {
      // Without `overlappingSync`, a commit is on disk before it returns.
      this.root = open({
        path,
        noSubdir: true,
        encoding: 'json',
        readOnly: isReadOnly,
        overlappingSync: false,
        maxDbs: MAX_TABLES,
      });
    } catch (error) {
      throw this.failure('open', error);
    }
    try {
      this.confirmIdentity();
    } catch (error) {
      void this.root.close();
      throw error;
    }
  }

  table(name: string): Table {
    return this.root.openDB<Uint8Array, Uint8Array>(name, { encoding: 'binary', keyEncoding: 'binary' });
  }

  /** All of `change` reaches the disk before this returns, or none of it does. */
  commit<T>(change: () => T): T {
    try {
      return this.root.transactionSync(change);
    } catch (error) {
      throw this.failure('write', error);
    }
  }

  /** Runs `change` to see whether it throws, and keeps none of it. */
  rehearse(change: () => void): void {
    this.root.transactionSync(() => {
      change();
      return ABORT;
    });
  }

  /** A view that later commits, of any process, do not change. The caller owes a call of `done`. */
  snapshot(): ReturnType<RootDatabase['useReadTransaction']> {
    return this.root.useReadTransaction();
  }

  close(): Promise<void> {
    return this.root.close();
  }

  damaged(cause: string): CoinCyncError {
    const { what, path, remedy = 'Move it away, and the node makes a new one.' } = this.options;
    return new CoinCyncError(`The ${what} at ${path} is damaged: ${cause}. ${remedy}`);
  }

  failure(action: string, error: unknown): CoinCyncError {
    if (error instanceof CoinCyncError) return error;
    const { what, path } = this.options;
    return new CoinCyncError(`Cannot ${action} the ${what} at ${path}: ${messageOf(error)}`, { cause: error });
  }

  /** The identity is in the root table, so that nothing is created in a file that is then refused. */
  private confirmIdentity(): void {
    const { path, what, version, network, isReadOnly } = this.options;
    const stored = this.root.get(IDENTITY_KEY) as Identity | undefined;
    if (!stored) {
      if (isReadOnly || this.root.getKeysCount() > 0) throw this.damaged('it has no format version');
      this.commit(() => this.root.putSync(IDENTITY_KEY, { version, network: network.name } satisfies Identity));
      return;
    }
    if (stored.version > version) {
      throw new CoinCyncError(
        `The ${what} at ${path} has format ${stored.version}, and this CoinCync reads up to ${version}. ` +
          'It is left as it is. Upgrade CoinCync.',
      );
    }
    if (stored.network !== network.name) {
      throw new CoinCyncError(`The ${what} at ${path} is of ${stored.network}, not ${network.name}.`);
    }
  }
}
