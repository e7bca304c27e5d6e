// A file's content before it is held to today's schema: the form on which migrations work.
import type { z } from 'zod';
import type { Item } from '../state/shelf.js';
import { assembleState, hasUsableKeys, walletFields, type WalletState } from '../state/state.js';
import { TABLES } from '../state/tables.js';

export interface Content {
  /** As JSON gave them, as are the rows. */
  fields: Record<string, unknown>;
  /** By name, and then by id. */
  tables: Map<string, Map<number, unknown>>;
  shelves: Map<string, Map<string, Item>>;
}

export const emptyContent = (): Content => ({ fields: {}, tables: new Map(), shelves: new Map() });

function take<Part>(parts: Map<string, Part>, name: string): Part | undefined {
  const part = parts.get(name);
  parts.delete(name);
  return part;
}

/** Uses `content` up. It throws for what is not of this format. Unknown parts count as that: a save would lose them. */
export function stateOf({ fields, tables, shelves }: Content): WalletState {
  function* rowsOf<Schema extends z.ZodType>(name: string, schema: Schema): Generator<[number, z.output<Schema>]> {
    const rows = take(tables, name);
    for (const [id, row] of rows ?? []) {
      // So that a large wallet is not in memory twice.
      rows?.delete(id);
      yield [id, schema.parse(row)];
    }
  }
  const state = assembleState(
    walletFields.parse(fields),
    Object.fromEntries(Object.entries(TABLES).map(([name, { schema }]) => [name, rowsOf(name, schema)])),
    { decoys: take(shelves, 'decoys'), windows: take(shelves, 'windows'), transactions: take(shelves, 'transactions') },
  );
  if (tables.size > 0 || shelves.size > 0 || !hasUsableKeys(state)) throw new RangeError('not a wallet of this format');
  return state;
}
