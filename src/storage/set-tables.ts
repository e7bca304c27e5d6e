// Spark's set and its roots, for the main chain or for a branch of it. docs/formats.md lists the tables.
// The migration to version 3 writes through this file, so a later layout must leave it a copy of this one.
import { DraftTable, type KeyedTable } from '../database/draft-table.js';
import type { MigratingDatabase } from '../database/versions.js';
import type { KernelBlock } from '../protocol/block.js';
import { UNLOCK_BLOCKS } from '../protocol/constants.js';
import { usableFrom } from '../protocol/maturity.js';
import { emptyRoot, nextRoot, type OutputSet, PAIR_BYTES } from '../protocol/spark/set.js';
import { concatBytes } from '../support/bytes.js';
import { encodeNumbers, numberAt } from './records.js';
import { type WaitingOutputs, WaitingTable } from './waiting-outputs.js';

export const SET_TABLES = ['set-sizes', 'set-members', 'set-waiting'] as const;

/** No output enters sooner, so a block settles the set this far ahead of itself. */
const LEAD = UNLOCK_BLOCKS.transfer;
/** Members to a record. Four such records fill a page, and any root is at most this many hashes from a stored one. */
const GROUP = 15;
const ROOT_BYTES = 32;

const groupOf = (member: number): number => Math.floor(member / GROUP);

/** The block's pairs, end to end, by the height at which they enter. */
function pairsByEntry({ header, transactions }: KernelBlock): Map<number, Uint8Array> {
  const parts = new Map<number, Uint8Array[]>();
  for (const [position, { outputs }] of transactions.entries()) {
    for (const { stealthAddress, commitment, lockHeight } of outputs) {
      const entersAt = usableFrom(position === 0 ? 'coinbase' : 'transfer', header.height, lockHeight);
      if (!parts.get(entersAt)?.push(stealthAddress, commitment)) parts.set(entersAt, [stealthAddress, commitment]);
    }
  }
  return new Map([...parts].map(([entersAt, list]) => [entersAt, concatBytes(list)]));
}

function rootAfter(root: Uint8Array, first: number, pairs: Uint8Array): Uint8Array {
  for (let i = 0; i < pairs.length / PAIR_BYTES; i++) {
    const [start, middle, end] = [0, PAIR_BYTES / 2, PAIR_BYTES].map((offset) => PAIR_BYTES * i + offset);
    root = nextRoot(root, first + i, {
      publicKey: pairs.subarray(start, middle),
      commitment: pairs.subarray(middle, end),
    });
  }
  return root;
}

interface SetParts<Waiting> {
  genesisHash: Uint8Array;
  sizes: KeyedTable;
  members: KeyedTable;
  waiting: Waiting;
}

/** With blocks up to t it answers for heights up to t + 10. Asked for more than it holds, it throws `RangeError`. */
export class GrowingSet<Waiting extends WaitingOutputs = WaitingOutputs> implements OutputSet {
  constructor(protected readonly parts: SetParts<Waiting>) {}

  sizeAt(height: number): number {
    if (height <= LEAD) return 0;
    const stored = this.parts.sizes.get(encodeNumbers(height));
    if (!stored) throw new RangeError(`The set of height ${height} is not known yet.`);
    return numberAt(stored);
  }

  rootAt(size: number): Uint8Array {
    if (size === 0) return emptyRoot(this.parts.genesisHash);
    const group = groupOf(size - 1);
    const record = this.record(group, size);
    return rootAfter(record.subarray(0, ROOT_BYTES), GROUP * group, record.subarray(ROOT_BYTES));
  }

  pairs(start: number, end: number): Uint8Array {
    const pairs = new Uint8Array(PAIR_BYTES * (end - start));
    for (let next = start; next < end; next = GROUP * (groupOf(next) + 1)) {
      const wanted = this.record(groupOf(next), end).subarray(ROOT_BYTES + PAIR_BYTES * (next % GROUP));
      pairs.set(wanted, PAIR_BYTES * (next - start));
    }
    return pairs;
  }

  /** The caller owes the block after the last one, or the last one again, which changes nothing in the tables. */
  add(block: KernelBlock): void {
    const { height } = block.header;
    const { sizes, waiting } = this.parts;
    const entering = waiting.entering(height + LEAD);
    for (const [entersAt, pairs] of pairsByEntry(block)) {
      if (entersAt === height + LEAD) entering.push(pairs);
      else waiting.file(entersAt, height, pairs);
    }
    const [size, pairs] = [this.sizeAt(height + LEAD - 1), concatBytes(entering)];
    if (pairs.length > 0) this.append(size, pairs);
    sizes.put(encodeNumbers(height + LEAD), encodeNumbers(size + pairs.length / PAIR_BYTES));
  }

  /** Takes off the members that the last block, of that height, settled. */
  protected shorten(height: number): void {
    const { sizes, members } = this.parts;
    const [kept, size] = [this.sizeAt(height + LEAD - 1), this.sizeAt(height + LEAD)];
    for (let group = groupOf(kept); GROUP * group < size; group++) {
      if (GROUP * group < kept) members.put(encodeNumbers(group), this.record(group, kept));
      else members.remove(encodeNumbers(group));
    }
    sizes.remove(encodeNumbers(height + LEAD));
  }

  private append(size: number, pairs: Uint8Array): void {
    const first = GROUP * groupOf(size);
    // A group that has begun holds the root before it, which spares hashing the whole group before that.
    const begun = first < size ? this.record(groupOf(first), size) : this.rootAt(first);
    const all = concatBytes([begun.subarray(ROOT_BYTES), pairs]);
    let root = begun.subarray(0, ROOT_BYTES);
    for (let offset = 0; offset < all.length; offset += GROUP * PAIR_BYTES) {
      const [member, grouped] = [first + offset / PAIR_BYTES, all.subarray(offset, offset + GROUP * PAIR_BYTES)];
      this.parts.members.put(encodeNumbers(groupOf(member)), concatBytes([root, grouped]));
      if (offset + grouped.length < all.length) root = rootAfter(root, member, grouped);
    }
  }

  /** The root before the group, and those of its members that lie below `end`. */
  private record(group: number, end: number): Uint8Array {
    const length = ROOT_BYTES + PAIR_BYTES * Math.min(GROUP, end - GROUP * group);
    const stored = this.parts.members.get(encodeNumbers(group));
    if (!stored || stored.length < length) throw new RangeError(`The set has fewer than ${end} members.`);
    return stored.subarray(0, length);
  }
}

export class SetTables extends GrowingSet<WaitingTable> {
  constructor(database: Pick<MigratingDatabase, 'table'>, genesisHash: Uint8Array) {
    const [sizes, members, waiting] = SET_TABLES.map((name) => database.table(name));
    super({ genesisHash, sizes, members, waiting: new WaitingTable(waiting) });
  }

  /** The caller owes the last block. */
  remove(block: KernelBlock): void {
    const { height } = block.header;
    this.shorten(height);
    for (const entersAt of pairsByEntry(block).keys()) {
      if (entersAt > height + LEAD) this.parts.waiting.unfile(entersAt, height);
    }
  }

  /**
   * The set as it was at the fork, to which another branch's blocks can be added in memory. The caller owes tables that
   * end at `tipHeight`, and stay as they are while it is in use.
   */
  branchFrom(forkHeight: number, tipHeight: number): GrowingSet {
    return new BranchSet(this.parts, forkHeight, tipHeight);
  }
}

class BranchSet extends GrowingSet {
  constructor({ genesisHash, sizes, members, waiting }: SetParts<WaitingTable>, forkHeight: number, tipHeight: number) {
    super({
      genesisHash,
      sizes: new DraftTable(sizes),
      members: new DraftTable(members),
      waiting: waiting.branchFrom(forkHeight),
    });
    for (let height = tipHeight; height > forkHeight; height--) this.shorten(height);
  }
}
