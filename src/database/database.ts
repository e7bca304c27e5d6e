// An LMDB file of byte tables that knows its own kind, network and format version, and notices damage.
// docs/recovery.md says what is found when.
import { existsSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { endianness } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ABORT } from 'lmdb';
import { codeOf, CoinCyncError, DamagedFileError, messageOf } from '../support/errors.js';
import { fileError } from '../support/files.js';
import { Listeners } from '../support/listeners.js';
import { isSound, sealRecord, valueIn } from './checksum.js';
import { createDatabase, openRoot, openTable, type Root, syncDirectoryOf } from './environment.js';
import { errorNameOf } from './error-names.js';
import {
  checkFile,
  commitMark,
  confirmIdentity,
  damageIn,
  type DatabaseFile,
  identityOf,
  notUpgraded,
} from './format.js';
import { Gate } from './gate.js';
import { type Extent, ROOT } from './inspection.js';
import { requireFreeReaderNumber } from './reader-number.js';
import { type Snapshot, Table } from './table.js';
import { createFileFor, ownerAt } from '../support/ownership.js';
import { isUpToDate, migrationsDue, newestStage, type Stage, tablesAt } from './versions.js';

export type { DatabaseFile } from './format.js';
export type { DatabaseFormat } from './versions.js';
export type { Table };

export interface DatabaseOptions extends DatabaseFile {
  /** A reader takes an older file as it is, but only those tables that no migration would change. */
  isReadOnly?: boolean;
  /** For `migrateDatabase`. Any other writer refuses an older file. */
  isMigrating?: boolean;
  /** Another thread of this process holds the file open for writing, and has checked and migrated it. */
  isOpenHere?: boolean;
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
  /** What this thread's reads see, while it holds a view. */
  view: Snapshot | undefined;
  private readonly root: Root;
  private readonly gate: Gate;
  /** In the order of their digests. */
  private tables = new Map<string, Table>();
  private currentStage: Stage;
  /** Exists while a writer has a large file open, and stays after a crash or a finding. */
  private readonly markPath: string | undefined;
  /** Of the file that is mapped, which a compaction can leave without its name. */
  private inode: bigint | undefined;
  private closing: Promise<void> | undefined;
  private damage: DamagedFileError | undefined;

  /** A writer owes a lock that keeps other writers away. */
  constructor(private readonly options: DatabaseOptions) {
    const { path, format, isReadOnly = false, isMigrating = false, isOpenHere = false, checkWholeUpTo } = options;
    if (!IS_SUPPORTED) throw new CoinCyncError(`The ${format.what} needs a 64-bit little-endian system.`);
    this.markPath = isReadOnly || isOpenHere || checkWholeUpTo === undefined ? undefined : `${path}-unchecked`;
    let gate: Gate | undefined;
    try {
      if (isOpenHere) statSync(path);
      else if (statSync(path, { throwIfNoEntry: false })) this.checkBeforeMapping();
      else if (isReadOnly)
        throw new CoinCyncError(`There is no ${format.what} at ${path}. Check --network and --data-dir.`);
      else createDatabase(path, (root) => this.initialise(root));
      gate = this.gate = new Gate(path, isReadOnly);
      this.root = gate.hold(() => this.map());
    } catch (error) {
      void gate?.close();
      throw this.failure('open', error);
    }
    try {
      // Under the gate, so that another process's migration cannot come between the version and its tables.
      this.currentStage = this.gate.hold(() => {
        this.root.resetReadTxn();
        const stage = confirmIdentity(options, this.rootValue(ROOT.identity));
        if (!isReadOnly && !isMigrating && migrationsDue(format, stage).length > 0) throw notUpgraded(options);
        this.openTables(tablesAt(format, stage));
        return stage;
      });
    } catch (error) {
      const failure = this.failure('open', error);
      void this.close();
      throw failure;
    }
  }

  get stage(): Stage {
    return this.currentStage;
  }

  /** The rest of the file is free pages. */
  get usedBytes(): number {
    return [...this.tables.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Equal for two files of one format that hold the same records. */
  get digests(): Uint8Array {
    return this.rootValue(ROOT.digests);
  }

  /** False for a table that a migration has yet to add or change. */
  canRead(name: string): boolean {
    return isUpToDate(this.options.format, this.stage, name);
  }

  table(name: string): Table {
    const { format, isMigrating } = this.options;
    if (!isMigrating && !this.canRead(name)) throw notUpgraded(this.options);
    const table = this.tables.get(name);
    if (!table) throw new RangeError(`The ${format.what} has no table "${name}".`);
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

  /** Those that the open commit has changed so far. */
  changedTables(): string[] {
    return [...this.tables].flatMap(([name, { digestChange }]) => (digestChange === 0 ? [] : [name]));
  }

  /** Adds and drops tables to suit. The caller owes a surrounding `commit`, and `close` if that fails. */
  setStage(stage: Stage): void {
    this.putInRoot(ROOT.identity, identityOf(this.options, stage));
    this.currentStage = stage;
    const [before, after] = [[...this.tables.keys()], tablesAt(this.options.format, stage)];
    const [old, digests] = [this.rootValue(ROOT.digests), Buffer.alloc(4 * after.length)];
    for (const [position, name] of before.entries()) {
      if (after.includes(name)) digests.writeInt32LE(old.readInt32LE(4 * position), 4 * after.indexOf(name));
      else openTable(this.root, name).dropSync();
    }
    this.putInRoot(ROOT.digests, digests);
    this.openTables(after);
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
    if (!this.view) return this.root.useReadTransaction();
    (this.view as Snapshot & { use: () => void }).use();
    return this.view;
  }

  /** Until the returned function is called, this thread reads the file as it is now, whatever another one commits. */
  holdView(): () => void {
    const view = (this.view = this.snapshot());
    return () => {
      this.view = undefined;
      view.done();
      this.root.resetReadTxn();
    };
  }

  /** Throws if a newer CoinCync had begun to migrate the file when the snapshot was taken. */
  confirmVersion(snapshot: Snapshot): void {
    confirmIdentity(this.options, this.rootValue(ROOT.identity, snapshot));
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
      for (let step = this.gate.hold(() => this.whileInPlace(() => steps.next())); !step.done; step = steps.next()) {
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

  /**
   * Gives the file's name to another, while no reader is opening it. Readers that have it open go on with the old file
   * and the old table of readers, so the new file gets a table of its own. The caller owes `close` next.
   */
  replaceWith(copyPath: string): void {
    const { path, format } = this.options;
    try {
      const target = realpathSync(path);
      this.gate.hold(() => {
        renameSync(copyPath, target);
        rmSync(`${path}-lock`, { force: true });
      });
      syncDirectoryOf(target);
    } catch (error) {
      throw fileError(`replace the ${format.what} at`, path, error);
    }
  }

  close(): Promise<void> {
    return (this.closing ??= this.unmap());
  }

  private async unmap(): Promise<void> {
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
    this.inode = statSync(path, { bigint: true }).ino;
    const root = openRoot(path, isReadOnly);
    // The first read claims this process's number.
    root.useReadTransaction().done();
    return root;
  }

  /** For whatever opens the file by its name, and counts on this one's snapshot to keep its pages still. */
  private whileInPlace<T>(open: () => T): T {
    const { path, format } = this.options;
    if (statSync(path, { bigint: true }).ino === this.inode) return open();
    throw new CoinCyncError(`The ${format.what} at ${path} was replaced while it was being read. Try again.`);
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
    const digests = this.rootValue(ROOT.digests);
    changes.forEach((change, i) => digests.writeInt32LE((digests.readInt32LE(4 * i) + change) | 0, 4 * i));
    this.putInRoot(ROOT.digests, digests);
  }

  private rootValue(key: Uint8Array, transaction?: Snapshot): Buffer {
    const record = this.root.get(key, transaction && { transaction });
    if (!record || !isSound(ROOT.seed, key, record)) throw this.damaged('its root table fails its checksum');
    return Buffer.from(valueIn(record));
  }

  private putInRoot(key: Uint8Array, value: Uint8Array, root = this.root): void {
    root.putSync(key, sealRecord(ROOT.seed, key, value));
  }

  private openTables(names: readonly string[]): void {
    const open = (name: string): Table => this.tables.get(name) ?? new Table(name, openTable(this.root, name), this);
    this.tables = new Map(names.map((name) => [name, open(name)]));
  }

  private initialise(root: Root): void {
    const stage = newestStage(this.options.format);
    const tables = tablesAt(this.options.format, stage);
    for (const name of tables) openTable(root, name);
    this.putInRoot(ROOT.identity, identityOf(this.options, stage), root);
    this.putInRoot(ROOT.digests, new Uint8Array(4 * tables.length), root);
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
