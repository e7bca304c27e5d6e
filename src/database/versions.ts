// A format's versions: the migrations that lead from each to the next, and which tables a file has on the way.
// docs/formats.md has the guide to adding one.
import type { Table, TableRecord } from './table.js';

export interface DatabaseFormat {
  /** Its kind, which the file records and messages use, such as `chain database`. */
  what: string;
  /** Those of version 1. Later ones are added and dropped by migrations. */
  tables: readonly string[];
  /** Oldest first: the first leads to version 2. One that has been released never changes. */
  migrations?: readonly Migration[];
  /** What to do when it is damaged. */
  remedy: string;
}

export interface Migration {
  /** They exist from its first step. */
  adds?: readonly string[];
  /** The older tables that its steps write to. */
  rewrites?: readonly string[];
  /** They go after its last step. A table that is both added and dropped is scratch space. */
  drops?: readonly string[];
  steps: readonly MigrationStep[];
  /**
   * Why this file cannot be migrated, if so. It is asked before any migration that is due has changed the file, so it
   * may read only tables that the earlier ones leave alone.
   */
  objection?: (database: MigratingDatabase) => string | undefined;
}

export interface MigratingDatabase {
  table: (name: string) => Table;
  damaged: (finding: string) => Error;
}

/** A visit to each record of one table, in the order of their keys. */
export interface MigrationStep {
  table: string;
  /**
   * Of that table it may replace or remove the visited record alone. The process can end between two visits, so
   * whatever one leaves for the next must be in a table.
   */
  visit: (record: TableRecord, database: MigratingDatabase) => void;
}

export interface Position {
  step: number;
  /** How many records the step has visited, and the key of the last in hex. */
  done: number;
  after?: string;
}

/** A migration raises `version` before it changes anything, so that an older CoinCync refuses a half-migrated file. */
export interface Stage {
  version: number;
  /** How far the migration to `version` has come, until it ends. */
  unfinished?: Position | undefined;
}

export const newestStage = ({ migrations = [] }: DatabaseFormat): Stage => ({ version: 1 + migrations.length });

const finishedCount = ({ version, unfinished }: Stage): number => version - (unfinished ? 2 : 1);

/** Oldest first. The first may be under way. */
export const migrationsDue = ({ migrations = [] }: DatabaseFormat, stage: Stage): Migration[] =>
  migrations.slice(finishedCount(stage));

/** In the order of their digests. */
export function tablesAt({ tables, migrations = [] }: DatabaseFormat, stage: Stage): readonly string[] {
  return migrations.slice(0, stage.version - 1).reduce((names, { adds = [], drops = [] }, i) => {
    return [...names, ...adds].filter((name) => i >= finishedCount(stage) || !drops.includes(name));
  }, tables);
}

export const tablesWrittenBy = ({ adds = [], rewrites = [] }: Migration): string[] => [...adds, ...rewrites];

/** Whether a table of a file at that stage is already what the newest version would hold. */
export const isUpToDate = (format: DatabaseFormat, stage: Stage, table: string): boolean =>
  migrationsDue(format, stage).every((migration) => !tablesWrittenBy(migration).includes(table));
