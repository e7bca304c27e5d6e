// Coinbases and time-locked outputs, filed under the height at which they enter the set.
import type { Table } from '../database/table.js';
import { encodeNumbers, numberAt } from './records.js';

export interface WaitingOutputs {
  /** `pairs` are all of the block at `height` that enter at `entersAt`. Blocks are filed oldest first. */
  file: (entersAt: number, height: number, pairs: Uint8Array) => void;
  /** In chain order. */
  entering: (entersAt: number) => Uint8Array[];
}

/** A record stays after its outputs have entered, since a reorganisation may make them wait again. */
export class WaitingTable implements WaitingOutputs {
  constructor(private readonly table: Table) {}

  file(entersAt: number, height: number, pairs: Uint8Array): void {
    this.table.put(encodeNumbers(entersAt, height), pairs);
  }

  unfile(entersAt: number, height: number): void {
    this.table.remove(encodeNumbers(entersAt, height));
  }

  entering(entersAt: number, lastHeight = Infinity): Uint8Array[] {
    const found: Uint8Array[] = [];
    // A search that damage has led astray would leave members out, and every later root would be wrong.
    for (const { key, value } of this.table.after(encodeNumbers(entersAt, 0), encodeNumbers(entersAt - 1, 0))) {
      if (numberAt(key) !== entersAt || numberAt(key, 1) > lastHeight) break;
      found.push(value);
    }
    return found;
  }

  /** Those of the blocks up to the fork, and in memory whatever is filed after them. */
  branchFrom(forkHeight: number): WaitingOutputs {
    const own = new Map<number, Uint8Array[]>();
    return {
      file(entersAt, _, pairs) {
        if (!own.get(entersAt)?.push(pairs)) own.set(entersAt, [pairs]);
      },
      entering: (entersAt) => [...this.entering(entersAt, forkHeight), ...(own.get(entersAt) ?? [])],
    };
  }
}
