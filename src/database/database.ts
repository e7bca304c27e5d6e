// An LMDB file of byte tables that knows its own kind, network and format version, and notices damage.
// docs/recovery.md says what is found when.
import { existsSync, rmSync, statSync } from 'node:fs';
import { endianness } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ABORT } from 'lmdb';
import { codeOf, CoinCyncError, DamagedFileError, messageOf } from '../support/errors.js';
import { fileError } from '../support/files.js';
import { Listeners } from '../support/listeners.js';
import { isSound, sealRecord, valueIn } from './checksum.js';
import { createDatabase, openRoot, openTable, type Root } from './environment.js';
import { errorNameOf } from './error-names.js';
import { checkFile, commitMark, damageIn, type DatabaseFile, identityOf } from './format.js';
import { Gate } from './gate.js';
import { type Extent, ROOT } from './inspection.js';
import { requireFreeReaderNumber } from './reader-number.js';
import { type Snapshot, Table } from './table.js';
import { createFileFor, ownerAt } from '../support/ownership.js';

export type { DatabaseFile, DatabaseFormat } from './format.js';
export type { Table };

export interface DatabaseOptions extends DatabaseFile {
  isReadOnly?: boolean;
  /** A larger file is checked whole as it opens only after a crash or a finding. No limit unless given. */
  checkWholeUpTo?: number;
  onLongCheck?: (() => void) | undefined;
}

export interface VerifyOptions {
  signal?: AbortSignal | undefined;
  /** The pause after each 5 ms of work. */
  restMs?: number;
  /** No page is reused during a check, so a busy file grows. Past this many bytes the check gives up. */
  maxGrowth?: number;
}

const SLICE_MS = 5;
const CHECKS_OF_A_MOVING_FILE = 5;
/** MDB_PAGE_NOTFOUND, MDB_CORRUPTED, MDB_INVALID, MDB_CURSOR_FULL and MDB_INCOMPATIBLE. */
const DAMAGE_CODES: unknown[] = [-30797, -30796, -30793, -30787, -30784];
const IS_SUPPORTED = endianness() === 'LE' && process.arch.endsWith('64');

export class VersionedDatabase {
  /** Damage, or a write that the disk refused. Whoever keeps the file open should stop. */
  readonly onFailure = new Listeners<CoinCyncError>();
  private readonly root: Root;
  private readonly gate: Gate;
  private readonly tables: Map<string, Table>;
  /** Exists while a writer has a large file open, and stays after a crash or a finding. */
  private readonly markPath: string | undefined;
  private damage: DamagedFileError | undefined;

  /** A writer owes a lock that keeps other writers away. */
  constructor(private readonly options: DatabaseOptions) {
    const { path, format, isReadOnly = false, checkWholeUpTo } = options;
    if (!IS_SUPPORTED) throw new CoinCyncError(`The ${format.what} needs a 64-bit little-endian system.`);
    this.markPath = isReadOnly || checkWholeUpTo === undefined ? undefined : `${path}-unchecked`;
    let gate: Gate | undefined;
    try {
      if (statSync(path, { throwIfNoEntry: false })) this.checkBeforeMapping();
      else if (isReadOnly)
        throw new CoinCyncError(`There is no ${format.what} at ${path}. Check --network and --data-dir.`);
      else createDatabase(path, (root) => this.initialise(root));
      gate = this.gate = new Gate(path, isReadOnly);
      const root = (this.root = gate.hold(() => this.map()));
      this.tables = new Map(format.tables.map((name) => [name, new Table(name, openTable(root, name), this)]));
    } catch (error) {
      void gate?.close();
      throw this.failure('open', error);
    }
  }

  table(name: string): Table {
    const table = this.tables.get(name);
    if (!table) throw new RangeError(`The ${this.options.format.what} has no table "${name}".`);
    return table;
  }

  /** All of `change` reaches the disk before this returns, or none of it does. */
  commit<T>(change: () => T): T {
    return this.transact(() => {
      const result = change();
      this.updateDigests();
      return result;
    });
  }

  /** Runs `change` to see whether it throws, and keeps none of it. */
  rehearse(change: () => void): void {
    this.transact(() => {
      change();
      return ABORT;
    });
  }

  /** A view that later commits, of any process, do not change. The caller owes a call of `done`. */
  snapshot(): Snapshot {
    return this.root.useReadTransaction();
  }

  /** Checks every page and record, while others may write. False if it gave up. The caller closes only after it. */
  async verify({ signal, restMs = 0, maxGrowth = Infinity }: VerifyOptions = {}): Promise<boolean> {
    const { path } = this.options;
    const snapshot = this.snapshot();
    const steps = checkFile(this.options, 'whole');
    try {
      const largest = statSync(path).size + maxGrowth;
      let restAt = performance.now() + SLICE_MS;
      // The first step reads both meta pages, which a commit in another process would change under it.
      for (let step = this.gate.hold(() => steps.next()); !step.done; step = steps.next()) {
        if (performance.now() < restAt) continue;
        await sleep(restMs);
        if (signal?.aborted || statSync(path).size > largest) return false;
        restAt = performance.now() + SLICE_MS;
      }
      return true;
    } catch (error) {
      throw error instanceof DamagedFileError ? this.damaged(error.finding) : this.failure('read', error);
    } finally {
      steps.return();
      snapshot.done();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.root.close(), this.gate.close()]);
    try {
      if (this.markPath && !this.damage) rmSync(this.markPath, { force: true });
    } catch {
      // It costs the next start a check, and no more.
    }
  }

  /** From here on nothing is written to the file. */
  damaged(finding: string): DamagedFileError {
    const error = damageIn(this.options, finding);
    if (!this.damage) this.onFailure.emit((this.damage = error));
    return error;
  }

  failure(action: 'open' | 'read' | 'write', error: unknown): CoinCyncError {
    if (error instanceof CoinCyncError) return error;
    const code = codeOf(error);
    if (DAMAGE_CODES.includes(code)) return this.damaged(messageOf(error));
    const name = errorNameOf(code, process.platform);
    const cause = name ? Object.assign(new Error(messageOf(error), { cause: error }), { code: name }) : error;
    const failure = fileError(`${action} the ${this.options.format.what} at`, this.options.path, cause);
    if (action === 'write' && typeof code === 'number') this.onFailure.emit(failure);
    return failure;
  }

  private map(): Root {
    const { path, isReadOnly = false } = this.options;
    requireFreeReaderNumber(path);
    if (this.markPath && !existsSync(this.markPath)) createFileFor(ownerAt(path), this.markPath);
    const root = openRoot(path, isReadOnly);
    // The first read claims this process's number.
    root.useReadTransaction().done();
    return root;
  }

  private transact<T>(change: () => T): T {
    if (this.damage) throw this.damage;
    for (const table of this.tables.values()) table.digestChange = 0;
    try {
      // A reader that was killed keeps its snapshot, and no page is reused until that is cleared.
      this.root.readerCheck();
      return this.gate.hold(() => this.root.transactionSync(change));
    } catch (error) {
      throw this.failure('write', error);
    }
  }

  /** Each table's digest is a sum over its records, so a whole check sees one that is lost, added or out of date. */
  private updateDigests(): void {
    const changes = Array.from(this.tables.values(), ({ digestChange }) => digestChange);
    if (changes.every((change) => change === 0)) return;
    const record = this.root.getBinary(ROOT.digests);
    if (!record || !isSound(ROOT.seed, ROOT.digests, record)) throw this.damaged('its root table fails its checksum');
    const digests = Buffer.from(valueIn(record));
    changes.forEach((change, i) => digests.writeInt32LE((digests.readInt32LE(4 * i) + change) | 0, 4 * i));
    this.root.putSync(ROOT.digests, sealRecord(ROOT.seed, ROOT.digests, digests));
  }

  private initialise(root: Root): void {
    const { tables } = this.options.format;
    for (const name of tables) openTable(root, name);
    root.putSync(ROOT.identity, sealRecord(ROOT.seed, ROOT.identity, identityOf(this.options)));
    root.putSync(ROOT.digests, sealRecord(ROOT.seed, ROOT.digests, new Uint8Array(4 * tables.length)));
  }

  private checkBeforeMapping(): void {
    const { path, checkWholeUpTo = Infinity, onLongCheck } = this.options;
    const isLarge = statSync(path).size > checkWholeUpTo;
    const isInDoubt = this.markPath !== undefined && existsSync(this.markPath);
    if (isLarge && isInDoubt) onLongCheck?.();
    const extent: Extent = isLarge && !isInDoubt ? 'edge' : 'whole';
    // Nothing holds the pages yet. If a writer moves them each time, it has checked the file itself.
    for (let attempt = 0; attempt < CHECKS_OF_A_MOVING_FILE; attempt++) {
      const before = commitMark(path);
      try {
        for (const steps = checkFile(this.options, attempt === 0 ? extent : 'edge'); !steps.next().done;);
        return;
      } catch (error) {
        if (!(error instanceof DamagedFileError) || commitMark(path) === before) throw error;
      }
    }
  }
}
