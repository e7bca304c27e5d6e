// The latest shares, in the order in which they came. The caller owes a commit around each change.
import type { Table } from '../../database/database.js';
import type { Share } from '../stratum/accounting.js';
import { least } from './apportion.js';
import { numberKey } from './record-table.js';

export const MAX_SHARES = 500_000;

const keyOf = (number: number): Uint8Array => Buffer.from(numberKey(number));
const numberOf = (key: Uint8Array): number => Number(Buffer.from(key).toString());

export class ShareLog {
  constructor(
    private readonly table: Table,
    private readonly capacity = MAX_SHARES,
  ) {}

  get count(): number {
    return this.table.count;
  }

  add({ address, difficulty }: Share): void {
    const [last] = this.table.range({ reverse: true, limit: 1 });
    const number = last ? numberOf(last.key) + 1 : 0;
    this.table.put(keyOf(number), Buffer.from(`${difficulty} ${address}`));
    if (number >= this.capacity) this.table.remove(keyOf(number - this.capacity));
  }

  /** Each address's part of the last `work` of difficulty. The oldest share counts only as far as it fits. */
  window(work: bigint): Map<string, bigint> {
    const weights = new Map<string, bigint>();
    let left = work;
    for (const { address, difficulty } of this.newestFirst()) {
      const weight = least(difficulty, left);
      weights.set(address, (weights.get(address) ?? 0n) + weight);
      left -= weight;
      if (left === 0n) break;
    }
    return weights;
  }

  keepLast(work: bigint): void {
    let left = work;
    const old: Uint8Array[] = [];
    for (const { key, difficulty } of this.newestFirst()) {
      if (left <= 0n) old.push(key);
      left -= difficulty;
    }
    for (const key of old) this.table.remove(key);
  }

  private *newestFirst(): Generator<Share & { key: Uint8Array }> {
    for (const { key, value } of this.table.range({ reverse: true })) {
      const [difficulty, address] = Buffer.from(value).toString().split(' ');
      yield { key, address, difficulty: BigInt(difficulty) };
    }
  }
}
