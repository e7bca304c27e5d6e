// The stored blocks that are not on the main chain, to find the branches that are dead, or the next best.
import type { Table, TableRecord } from '../database/table.js';
import { concatBytes, toHex } from '../support/bytes.js';
import { type ChainEntry, encodeNumbers, numberAt, placeKey } from './records.js';

const NUMBER_BYTES = 8;

export interface Sweep {
  /** A block that was set aside at this height of the tip, or before, is idle. */
  idleSince: number;
  /** The key at which the last sweep ended. From the highest block unless given. */
  after: Uint8Array | undefined;
  /** Is called for each idle block that none builds on, children first. False ends the sweep after that block. */
  forget: (hash: Uint8Array) => boolean;
  limit: number;
}

export class SideBlocks {
  constructor(private readonly table: Table) {}

  add(entry: ChainEntry, tipHeight: number): void {
    this.table.put(placeKey(entry), concatBytes([encodeNumbers(tipHeight), entry.header.prevHash]));
  }

  remove(entry: ChainEntry): void {
    this.table.remove(placeKey(entry));
  }

  /** Those at that height and above, each after its parent. */
  *from(height: number): Generator<{ hash: Uint8Array; parent: Uint8Array }> {
    for (const { key, value } of this.table.range({ start: encodeNumbers(height) })) {
      yield { hash: new Uint8Array(key.subarray(NUMBER_BYTES)), parent: new Uint8Array(value.subarray(NUMBER_BYTES)) };
    }
  }

  /** Returns the key to go on after, or undefined once it has passed the lowest block. */
  sweep({ idleSince, after, forget, limit }: Sweep): Uint8Array | undefined {
    const records = [
      ...this.table.range({ reverse: true, limit, ...(after && { start: after, exclusiveStart: true }) }),
    ];
    let built: { height: number; on: Set<string> } | undefined;
    for (const { key, value } of records) {
      if (numberAt(value) > idleSince) continue;
      const [height, hash] = [numberAt(key), key.subarray(NUMBER_BYTES)];
      if (built?.height !== height) built = { height, on: this.parentsOf(height + 1) };
      if (built.on.has(toHex(hash))) continue;
      this.table.remove(key);
      if (!forget(hash)) return key;
    }
    return records.length < limit ? undefined : records.at(-1)?.key;
  }

  private parentsOf(height: number): Set<string> {
    const parentOf = ({ value }: TableRecord): string => toHex(value.subarray(NUMBER_BYTES));
    return new Set(
      Array.from(this.table.range({ start: encodeNumbers(height), end: encodeNumbers(height + 1) }), parentOf),
    );
  }
}
