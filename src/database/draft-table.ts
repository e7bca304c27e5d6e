// A table as it will be once some writes have reached it. They are held in memory, and the table is only read.
import type { Table } from './table.js';

/** Look-ups and writes by key, which is all that a draft can answer. */
export type KeyedTable = Pick<Table, 'get' | 'peek' | 'confirmAbsent' | 'put' | 'remove'>;

const idOf = (key: Uint8Array): string => Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1');

export class DraftTable implements KeyedTable {
  /** Undefined stands for a removal. */
  private readonly changes = new Map<string, Uint8Array | undefined>();

  constructor(private readonly table: KeyedTable) {}

  get(key: Uint8Array): Uint8Array | undefined {
    const id = idOf(key);
    return this.changes.has(id) ? this.changes.get(id) : this.table.get(key);
  }

  peek(key: Uint8Array): Uint8Array | undefined {
    const id = idOf(key);
    return this.changes.has(id) ? this.changes.get(id) : this.table.peek(key);
  }

  confirmAbsent(key: Uint8Array): void {
    if (!this.changes.has(idOf(key))) this.table.confirmAbsent(key);
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.changes.set(idOf(key), Buffer.from(value));
  }

  remove(key: Uint8Array): void {
    this.changes.set(idOf(key), undefined);
  }
}
