// The blocks that the operator has shut out. A mark outlasts its block, which a pruned node may forget.
import type { VersionedDatabase } from '../database/database.js';
import type { Table } from '../database/table.js';
import { encodeNumbers, numberAt } from './records.js';

export interface Invalidation {
  hash: Uint8Array;
  height: number;
  /** In Unix seconds. */
  since: number;
}

export class InvalidatedBlocks {
  private readonly table: Table;

  constructor(database: VersionedDatabase) {
    this.table = database.table('invalidated');
  }

  /** Lowest first. */
  list(): Invalidation[] {
    const marks = Array.from(this.table.range(), ({ key, value }) => ({
      hash: new Uint8Array(key),
      height: numberAt(value),
      since: numberAt(value, 1),
    }));
    return marks.sort((a, b) => a.height - b.height);
  }

  /** Makes these the only ones. The caller owes a surrounding `commit`. */
  replace(marks: readonly Invalidation[]): void {
    for (const { hash } of this.list()) this.table.remove(hash);
    for (const { hash, height, since } of marks) this.table.put(hash, encodeNumbers(height, since));
  }
}
