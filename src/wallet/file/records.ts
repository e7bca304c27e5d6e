// What a save writes, and how saves are read back: records, each of which sets or removes one part of the state.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { concatBytes, utf8 } from '../../support/bytes.js';
import { bytesOfItem, type Item, type Page, type SavedShelf } from '../state/shelf.js';
import { shelvesOf, walletFields, type WalletFields, type WalletState } from '../state/state.js';
import type { SavedTable } from '../state/table.js';
import type { Content } from './content.js';
import type { Draft, Frame } from './frames.js';

/** A whole page is unsealed to read one value. */
const PAGE_BYTES = 16_384;
const RECORDS_BYTES = 65_536;

/** Null removes. An item is its page's offset in the file, its start in the page, its length and its note. */
const records = z.array(
  z.union([
    z.strictObject({ table: z.string(), id: natural, row: z.unknown() }),
    z.strictObject({
      shelf: z.string(),
      key: z.string(),
      item: z.tuple([natural, natural, natural, natural]).nullable(),
    }),
    z.strictObject({ field: z.string().regex(/^[a-zA-Z]+$/), value: z.unknown() }),
  ]),
);

const toJson = (value: unknown): string =>
  JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? each.toString() : each));

/** Each field's record. A save compares them with the last, so a field may be changed in any way at all. */
export function fieldRecordsOf(state: WalletState): string[] {
  const names = Object.keys(walletFields.shape) as (keyof WalletFields)[];
  return names.map((field) => toJson({ field, value: state[field] ?? null }));
}

/** What one save is to write. */
export interface Changes {
  fields: string[];
  tables: { name: string; table: SavedTable; ids: number[] }[];
  shelves: { name: string; shelf: SavedShelf; keys: string[] }[];
}

const tablesIn = ({ tables }: WalletState): [string, SavedTable][] => Object.entries<SavedTable>({ ...tables });

export const everythingIn = (state: WalletState, fields: string[]): Changes => ({
  fields,
  tables: tablesIn(state).map(([name, table]) => ({ name, table, ids: [...table.ids()] })),
  shelves: shelvesOf(state).map(([name, shelf]) => ({ name, shelf, keys: [...shelf.items.keys()] })),
});

/** From here on they count as saved, unless they are given to `putBack`. */
export function takeChanges(state: WalletState, fields: string[]): Changes {
  const drain = <Key>(unsaved: Set<Key>): Key[] => {
    const keys = [...unsaved];
    unsaved.clear();
    return keys;
  };
  return {
    fields,
    tables: tablesIn(state).map(([name, table]) => ({ name, table, ids: drain(table.unsaved).sort((a, b) => a - b) })),
    shelves: shelvesOf(state).map(([name, shelf]) => ({ name, shelf, keys: drain(shelf.unsaved) })),
  };
}

export function putBack({ tables, shelves }: Changes): void {
  for (const { table, ids } of tables) for (const id of ids) table.unsaved.add(id);
  for (const { shelf, keys } of shelves) for (const key of keys) shelf.unsaved.add(key);
}

export const countOf = ({ fields, tables, shelves }: Changes): number =>
  [fields, ...tables.map(({ ids }) => ids), ...shelves.map(({ keys }) => keys)].reduce(
    (count, { length }) => count + length,
    0,
  );

/** A page that was written, and the items that lie in it one after another. */
export interface FilledPage {
  frame: Frame;
  items: Item[];
}

/** Turns changes into frames, a few at a time, so that the whole of a large wallet is never in memory as text. */
export class SaveEncoder {
  readonly pages: FilledPage[] = [];
  recordCount = 0;
  /** Of the frames that are no pages. */
  recordBytes = 0;

  constructor(private readonly seal: (draft: Draft) => { frame: Frame; bytes: Buffer }) {}

  *framesOf(changes: Changes): Generator<Buffer> {
    let [texts, length] = [[] as string[], 0];
    for (const part of this.partsOf(changes)) {
      if (typeof part !== 'string') {
        yield part;
        continue;
      }
      if (length >= RECORDS_BYTES) {
        yield this.frameOf(texts, false);
        [texts, length] = [[], 0];
      }
      texts.push(part);
      length += part.length;
      this.recordCount++;
    }
    yield this.frameOf(texts, true);
  }

  private frameOf(texts: string[], endsSave: boolean): Buffer {
    const { bytes } = this.seal({ kind: 'records', content: utf8(`[${texts.join()}]`), endsSave });
    this.recordBytes += bytes.length;
    return bytes;
  }

  /** Records, and the frames of the pages that they name. */
  private *partsOf({ fields, tables, shelves }: Changes): Generator<string | Buffer> {
    yield* fields;
    for (const { name, table, ids } of tables) {
      for (const id of ids) yield toJson({ table: name, id, row: table.rowAt(id) ?? null });
    }
    for (const { name, shelf, keys } of shelves) {
      let [waiting, length] = [new Map<string, Item>(), 0];
      for (const key of keys) {
        const item = shelf.items.get(key);
        if (item) waiting.set(key, item);
        else yield toJson({ shelf: name, key, item: null });
        length += item?.length ?? 0;
        if (length < PAGE_BYTES) continue;
        yield* this.pageOf(name, waiting);
        [waiting, length] = [new Map<string, Item>(), 0];
      }
      if (waiting.size > 0) yield* this.pageOf(name, waiting);
    }
  }

  private *pageOf(shelf: string, byKey: ReadonlyMap<string, Item>): Generator<string | Buffer> {
    const items = [...byKey.values()];
    const { frame, bytes } = this.seal({ kind: 'page', content: concatBytes(items.map(bytesOfItem)), endsSave: false });
    this.pages.push({ frame, items });
    yield bytes;
    let start = 0;
    for (const [key, { length, note }] of byKey) {
      yield JSON.stringify({ shelf, key, item: [frame.offset, start, length, note] });
      start += length;
    }
  }
}

function partNamed<Key, Value>(parts: Map<string, Map<Key, Value>>, name: string): Map<Key, Value> {
  const part = parts.get(name) ?? new Map<Key, Value>();
  parts.set(name, part);
  return part;
}

/** Throws if the bytes are no records. `pages` is by offset. */
export function applyRecords(content: Content, bytes: Uint8Array, pages: ReadonlyMap<number, Page>): void {
  for (const record of records.parse(JSON.parse(new TextDecoder().decode(bytes)))) {
    if ('table' in record) {
      const rows = partNamed(content.tables, record.table);
      if (record.row === null) rows.delete(record.id);
      else rows.set(record.id, record.row);
    } else if ('field' in record) {
      if (record.value === null) Reflect.deleteProperty(content.fields, record.field);
      else content.fields[record.field] = record.value;
    } else if (record.item === null) partNamed(content.shelves, record.shelf).delete(record.key);
    else {
      const [offset, start, length, note] = record.item;
      const page = pages.get(offset);
      if (!page) throw new RangeError('an item names no page');
      partNamed(content.shelves, record.shelf).set(record.key, { page, start, length, note });
    }
  }
}
