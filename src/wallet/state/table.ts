// Rows that know their indexes and what has changed since the last save.
import type { z } from 'zod';
import { Listeners } from '../../support/listeners.js';

/** A row's type. It leaves `Table.update` as the only way to change one, so no change can miss the file. */
export type Immutable<T> = T extends object ? { readonly [Key in keyof T]: Immutable<T[Key]> } : T;

type Key = string | number;
/** Undefined leaves the row out of the index. */
type KeyOf<Row> = (row: Row) => Key | undefined;

class Index<Row extends object> {
  /** Most keys have one row, and a set for each would cost more than the rows do. */
  private readonly groups = new Map<Key, Row | Set<Row>>();

  constructor(readonly keyOf: KeyOf<Row>) {}

  has(key: Key): boolean {
    return this.groups.has(key);
  }

  get(key: Key): Row[] {
    const group = this.groups.get(key);
    if (group instanceof Set) return [...group];
    return group ? [group] : [];
  }

  add(row: Row): void {
    const key = this.keyOf(row);
    if (key === undefined) return;
    const group = this.groups.get(key);
    if (group instanceof Set) group.add(row);
    else this.groups.set(key, group ? new Set([group, row]) : row);
  }

  remove(row: Row, key = this.keyOf(row)): void {
    if (key === undefined) return;
    const group = this.groups.get(key);
    if (group instanceof Set) group.delete(row);
    if (!(group instanceof Set) || group.size === 0) this.groups.delete(key);
  }
}

/** What the file needs of a table. A row's id never changes, and ids rise in the order of the rows. */
export interface SavedTable {
  readonly rows: readonly object[];
  /** The ids of the rows that were added, changed or removed. The file takes out those that it has saved. */
  readonly unsaved: Set<number>;
  ids: () => Iterable<number>;
  rowAt: (id: number) => object | undefined;
}

export class Table<Row extends object, Name extends string, Sum extends string = never> implements SavedTable {
  readonly unsaved = new Set<number>();
  /** Tells of each row that is added or removed, and of one that is updated both before and after. */
  readonly changes = new Listeners<Row>();
  private list: Row[] = [];
  /** Beside `list`. */
  private idList: number[] = [];
  private readonly idsByRow = new Map<Row, number>();
  /** Each is built when it is first asked, since most commands need few. */
  private readonly indexes = new Map<Name, Index<Row>>();
  private readonly sums = new Map<Sum, bigint>();
  private nextId = 0;

  /** `saved` is by id, in rising order. */
  constructor(
    private readonly keys: Record<Name, KeyOf<Row>>,
    private readonly terms: Record<Sum, (row: Row) => bigint>,
    saved: Iterable<[number, Row]> = [],
  ) {
    for (const [id, row] of saved) this.insert(id, row);
  }

  /** In the order in which they were added. */
  get rows(): readonly Row[] {
    return this.list;
  }

  /** That very row, and not a copy. */
  holds(row: Row): boolean {
    return this.idsByRow.has(row);
  }

  has(index: Name, key: Key): boolean {
    return this.indexBy(index).has(key);
  }

  /** The rows under any of the keys, in the order of `rows`. */
  under(index: Name, keys: Iterable<Key>): Row[] {
    const groups = this.indexBy(index);
    return this.inOrder([...keys].flatMap((key) => groups.get(key)));
  }

  all(index: Name, key: Key): Row[] {
    return this.inOrder(this.indexBy(index).get(key));
  }

  /** The last, should there be several. */
  find(index: Name, key: Key): Row | undefined {
    return this.all(index, key).at(-1);
  }

  /** Over all rows. It is kept up to date from its first use. */
  sum(name: Sum): bigint {
    const sum = this.sums.get(name) ?? this.list.reduce((total, row) => total + this.terms[name](row), 0n);
    this.sums.set(name, sum);
    return sum;
  }

  add(row: Row): void {
    this.insert(this.nextId, row);
    this.unsaved.add(this.idOf(row));
    this.changes.emit(row);
  }

  /** In place: whoever holds the row sees the change. */
  update(row: Row, changes: Partial<Row>): void {
    this.unsaved.add(this.idOf(row));
    const before = [...this.indexes.values()].map((index) => ({ index, key: index.keyOf(row) }));
    this.count(row, -1n);
    this.changes.emit(row);
    Object.assign(row, changes);
    this.changes.emit(row);
    this.count(row, 1n);
    for (const { index, key } of before) {
      if (index.keyOf(row) === key) continue;
      if (key !== undefined) index.remove(row, key);
      index.add(row);
    }
  }

  remove(rows: readonly Row[]): void {
    if (rows.length === 0) return;
    for (const row of rows) {
      this.unsaved.add(this.idOf(row));
      this.idsByRow.delete(row);
      this.count(row, -1n);
      for (const index of this.indexes.values()) index.remove(row);
      this.changes.emit(row);
    }
    this.list = [...this.idsByRow.keys()];
    this.idList = [...this.idsByRow.values()];
  }

  ids(): Iterable<number> {
    return this.idList;
  }

  rowAt(id: number): Row | undefined {
    let [low, high] = [0, this.idList.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.idList[middle] < id) low = middle + 1;
      else high = middle;
    }
    return this.idList[low] === id ? this.list[low] : undefined;
  }

  private insert(id: number, row: Row): void {
    if (id < this.nextId || this.idsByRow.has(row)) throw new RangeError('a row is repeated or out of order');
    this.nextId = id + 1;
    this.list.push(row);
    this.idList.push(id);
    this.idsByRow.set(row, id);
    this.count(row, 1n);
    for (const index of this.indexes.values()) index.add(row);
  }

  private count(row: Row, sign: bigint): void {
    for (const [name, sum] of this.sums) this.sums.set(name, sum + sign * this.terms[name](row));
  }

  /** A change to a copy, or to a row that has been removed, would be lost. */
  private idOf(row: Row): number {
    const id = this.idsByRow.get(row);
    if (id === undefined) throw new RangeError('the row is not in this table');
    return id;
  }

  private inOrder(rows: Row[]): Row[] {
    return rows.length < 2 ? rows : rows.sort((left, right) => this.idOf(left) - this.idOf(right));
  }

  private indexBy(name: Name): Index<Row> {
    let index = this.indexes.get(name);
    if (index) return index;
    this.indexes.set(name, (index = new Index(this.keys[name])));
    for (const row of this.list) index.add(row);
    return index;
  }
}

export interface TableDefinition<Row extends object, Name extends string, Sum extends string = never> {
  /** Of a row, as the file holds it. */
  readonly schema: z.ZodType<Row>;
  readonly open: (saved?: Iterable<[number, Row]>) => Table<Row, Name, Sum>;
}

/** `keys` are the indexes by which rows are found, and `terms` the amounts of which a sum is kept. */
export const defineTable = <Row extends object, Name extends string, Sum extends string = never>(
  schema: z.ZodType<Row>,
  keys: Record<Name, KeyOf<Row>>,
  terms = {} as Record<Sum, (row: Row) => bigint>,
): TableDefinition<Row, Name, Sum> => ({ schema, open: (saved) => new Table(keys, terms, saved) });
