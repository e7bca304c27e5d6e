// Brings a database up to its format's newest version. Each commit holds one batch of work and the position after it,
// so a run that is killed or finds the disk full loses only that batch, and the next run goes on from there.
import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { type DatabaseOptions, VersionedDatabase } from './database.js';
import { storedStage } from './format.js';
import type { Table, TableRecord } from './table.js';
import { type Migration, migrationsDue, newestStage, type Position, tablesWrittenBy } from './versions.js';

export interface BatchLimits {
  records: number;
  /** Of the records that are visited. A batch ends with the record that reaches a limit. */
  bytes: number;
  ms: number;
}

export const MIGRATION_BATCH: BatchLimits = { records: 10_000, bytes: 8 * 2 ** 20, ms: 250 };

export type MigrationEvent =
  | { is: 'begun'; from: number; to: number }
  | { is: 'resumed' | 'finished'; to: number }
  /** `step` counts from 1. `done` and `total` are that step's records. */
  | { is: 'advanced'; to: number; step: number; steps: number; done: number; total: number };

export interface MigrateOptions extends Omit<DatabaseOptions, 'isReadOnly' | 'isMigrating'> {
  onEvent?: ((event: MigrationEvent) => void) | undefined;
  /** Ends it between two batches, with an error. */
  signal?: AbortSignal | undefined;
  batch?: BatchLimits;
}

/** Read ahead, since a write would move a cursor's pages under it. */
function recordsAfter(table: Table, after: string | undefined, limits: BatchLimits): TableRecord[] {
  const records: TableRecord[] = [];
  let bytes = 0;
  const start = after === undefined ? {} : { start: Buffer.from(after, 'hex'), exclusiveStart: true };
  for (const record of table.range({ ...start, limit: limits.records })) {
    records.push(record);
    if ((bytes += record.value.length) >= limits.bytes) break;
  }
  return records;
}

function runBatch(database: VersionedDatabase, migration: Migration, from: Position, limits: BatchLimits): Position {
  const { table, visit } = migration.steps[from.step];
  const records = recordsAfter(database.table(table), from.after, limits);
  if (records.length === 0) return { step: from.step + 1, done: 0 };
  const endAt = performance.now() + limits.ms;
  let count = 0;
  do visit(records[count++], database);
  while (count < records.length && performance.now() < endAt);
  // Readers of an older file trust this list to say which tables they must not read.
  const declared = tablesWrittenBy(migration);
  const undeclared = database.changedTables().find((name) => !declared.includes(name));
  if (undeclared) throw new RangeError(`A migration wrote to "${undeclared}", which it neither adds nor rewrites.`);
  return { step: from.step, done: from.done + count, after: toHex(records[count - 1].key) };
}

async function runMigration(database: VersionedDatabase, migration: Migration, options: MigrateOptions): Promise<void> {
  const { onEvent, signal, batch = MIGRATION_BATCH } = options;
  const { steps } = migration;
  const { version, unfinished } = database.stage;
  const to = unfinished ? version : version + 1;
  let position = unfinished ?? { step: 0, done: 0 };
  const requireNoStop = (): void => {
    if (signal?.aborted)
      throw new CoinCyncError(`Stopped while upgrading the ${options.format.what}. The next start goes on with it.`);
  };
  if (unfinished) onEvent?.({ is: 'resumed', to });
  else {
    onEvent?.({ is: 'begun', from: version, to });
    // A damaged file is left as it is, for the version that wrote it too.
    await database.verify({ signal });
    requireNoStop();
    database.commit(() => database.setStage({ version: to, unfinished: position }));
  }
  while (position.step < steps.length) {
    await nextTurn();
    requireNoStop();
    position = database.commit(() => {
      const reached = runBatch(database, migration, position, batch);
      database.setStage({ version: to, unfinished: reached });
      return reached;
    });
    const { step, done } = position;
    if (done === 0) continue;
    const total = Math.max(done, database.table(steps[step].table).count);
    onEvent?.({ is: 'advanced', to, step: step + 1, steps: steps.length, done, total });
  }
  database.commit(() => database.setStage({ version: to }));
  onEvent?.({ is: 'finished', to });
}

/** Does nothing to a file that is missing or up to date. The caller owes the writer's lock, and opens the file after. */
export async function migrateDatabase(options: MigrateOptions): Promise<void> {
  const { format, path } = options;
  if (newestStage(format).version === 1 || !existsSync(path)) return;
  const stage = storedStage(options);
  // Whoever opens a file whose version cannot be read will say what is wrong with it.
  if (!stage || migrationsDue(format, stage).length === 0) return;
  const database = new VersionedDatabase({ ...options, isMigrating: true });
  try {
    const due = migrationsDue(format, database.stage);
    for (const { objection } of due) {
      const reason = objection?.(database);
      if (reason)
        throw new CoinCyncError(`The ${format.what} at ${path} cannot be upgraded, and is left as it is. ${reason}`);
    }
    for (const migration of due) await runMigration(database, migration, options);
  } finally {
    await database.close();
  }
}
