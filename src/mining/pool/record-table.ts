import type { z } from 'zod';
import type { Table, VersionedDatabase } from '../../database/database.js';

/** Sorts as the number does. */
export const numberKey = (number: number): string => String(number).padStart(16, '0');

/** JSON records under text keys. The caller owes a commit around each change. */
export class RecordTable<Schema extends z.ZodType> {
  private readonly table: Table;

  constructor(
    private readonly database: VersionedDatabase,
    private readonly name: string,
    private readonly schema: Schema,
  ) {
    this.table = database.table(name);
  }

  get(key: string): z.output<Schema> | undefined {
    const bytes = this.table.get(Buffer.from(key));
    return bytes && this.decode(bytes);
  }

  put(key: string, record: z.output<Schema>): void {
    this.table.put(Buffer.from(key), Buffer.from(JSON.stringify(this.schema.encode(record))));
  }

  remove(key: string): void {
    this.table.remove(Buffer.from(key));
  }

  entries(): [string, z.output<Schema>][] {
    return Array.from(this.table.range(), ({ key, value }) => [Buffer.from(key).toString(), this.decode(value)]);
  }

  values(): z.output<Schema>[] {
    return this.entries().map(([, record]) => record);
  }

  private decode(bytes: Uint8Array): z.output<Schema> {
    try {
      return this.schema.parse(JSON.parse(Buffer.from(bytes).toString()));
    } catch {
      throw this.database.damaged(`one of its ${this.name} cannot be read`);
    }
  }
}
