// A table of bytes that gives no record whose checksum fails, and says "absent" only between two sound neighbours.
import type { Database, RangeOptions, Transaction } from 'lmdb';
import { CHECKSUM_BYTES, digestPart, isSound, sealRecord, seedOf, valueIn } from './checksum.js';

export type RawTable = Database<Uint8Array, Uint8Array>;
export type Snapshot = Transaction;

export interface TableRecord {
  key: Uint8Array;
  value: Uint8Array;
}

export interface TableOwner {
  /** What reads see, unless they name a snapshot. The last commit if there is none. */
  readonly view: Snapshot | undefined;
  damaged: (finding: string) => Error;
  /** Makes an error of LMDB's into one for the user. */
  failure: (action: 'read', error: unknown) => Error;
}

const ONLY_IF_NEW = { noOverwrite: true };
const ONLY_IF_LAST = { append: true };
/** LMDB copies a value before it returns, so one buffer, with a view for each length, serves every short write. */
const shortRecord = Buffer.allocUnsafeSlow(1024);
const viewsOfShortRecord = Array.from<Buffer | undefined>({ length: shortRecord.length + 1 });

function roomFor({ length }: Uint8Array): Buffer | undefined {
  const end = length + CHECKSUM_BYTES;
  return end > shortRecord.length ? undefined : (viewsOfShortRecord[end] ??= shortRecord.subarray(0, end));
}

export class Table {
  /** What the open transaction has added to the table's digest. */
  digestChange = 0;
  private readonly seed: number;

  constructor(
    private readonly name: string,
    private readonly raw: RawTable,
    private readonly owner: TableOwner,
  ) {
    this.seed = seedOf(name);
  }

  get count(): number {
    return (this.raw.getStats() as { entryCount: number }).entryCount;
  }

  /** Those of the pages that it takes. */
  get bytes(): number {
    const { pageSize, treeBranchPageCount, treeLeafPageCount, overflowPages } = this.raw.getStats() as PageCounts;
    return pageSize * (treeBranchPageCount + treeLeafPageCount + overflowPages);
  }

  get(key: Uint8Array, transaction?: Snapshot): Uint8Array | undefined {
    const record = this.peek(key, transaction);
    if (record) {
      const value = Buffer.allocUnsafe(record.length - CHECKSUM_BYTES);
      value.set(new Uint8Array(record.buffer, record.byteOffset, value.length));
      return value;
    }
    this.confirmAbsent(key, transaction);
    return undefined;
  }

  /** For hot paths. The bytes last until the next read and end in the checksum, and absence is not confirmed. */
  peek(key: Uint8Array, transaction = this.owner.view): Uint8Array | undefined {
    let record: Uint8Array | undefined;
    try {
      // The library's types lack the second parameter, which its `get` passes in just this way.
      record = (this.raw.getBinaryFast as FastRead).call(this.raw, key, transaction && { transaction });
    } catch (error) {
      throw this.owner.failure('read', error);
    }
    return record && this.checked(key, record);
  }

  /** A search that a damaged key has led astray ends beside that key, or between two that do not enclose its own. */
  confirmAbsent(key: Uint8Array, transaction?: Snapshot): void {
    for (const reverse of [false, true]) this.confirmNeighbour(key, reverse, transaction);
  }

  /**
   * `confirmAbsent` and then the records after that key. It takes one search in place of three if a record lies between
   * `shortlyBefore` and the key, since the walk from there passes both neighbours.
   */
  *after(key: Uint8Array, shortlyBefore: Uint8Array): Generator<TableRecord> {
    let [isBounded, isPast] = [false, false];
    for (const record of this.range({ start: shortlyBefore })) {
      if (isPast || Buffer.compare(record.key, key) >= 0) {
        if (!isBounded) this.confirmNeighbour(key, true);
        this.requireBeside(key, record, false);
        isBounded = isPast = true;
        yield record;
      } else isBounded = true;
    }
    if (!isBounded) this.confirmNeighbour(key, true);
  }

  *range(options: RangeOptions = {}): Generator<TableRecord> {
    const { view } = this.owner;
    try {
      for (const { key, value } of this.raw.getRange(view ? { transaction: view, ...options } : options)) {
        yield { key, value: valueIn(this.checked(key, value)) };
      }
    } catch (error) {
      throw this.owner.failure('read', error);
    }
  }

  // The callers of `put`, `append` and `remove` owe a surrounding `commit` or `rehearse`.

  put(key: Uint8Array, value: Uint8Array): void {
    const record = sealRecord(this.seed, key, value, roomFor(value));
    // It answers whether it wrote, which spares a new key the look-up of an old value.
    if (!(this.raw.putSync(key, record, ONLY_IF_NEW) as unknown as boolean)) {
      this.leaveDigest(key);
      this.raw.putSync(key, record);
    }
    this.digestChange = (this.digestChange + digestPart(record)) | 0;
  }

  /** `put` for a key that is likely the highest. LMDB then leaves a full page as it is, where it would split it. */
  append(key: Uint8Array, value: Uint8Array): void {
    const record = sealRecord(this.seed, key, value, roomFor(value));
    if (!(this.raw.putSync(key, record, ONLY_IF_LAST) as unknown as boolean)) return this.put(key, value);
    this.digestChange = (this.digestChange + digestPart(record)) | 0;
  }

  remove(key: Uint8Array): void {
    if (this.leaveDigest(key)) this.raw.removeSync(key);
    else this.confirmAbsent(key);
  }

  private confirmNeighbour(key: Uint8Array, reverse: boolean, transaction?: Snapshot): void {
    for (const neighbour of this.range({ start: key, reverse, limit: 1, ...(transaction && { transaction }) })) {
      this.requireBeside(key, neighbour, reverse);
    }
  }

  private requireBeside(key: Uint8Array, neighbour: TableRecord, isBefore: boolean): void {
    if (Buffer.compare(neighbour.key, key) === (isBefore ? -1 : 1)) return;
    throw this.owner.damaged(`the keys of its table "${this.name}" are out of order`);
  }

  private leaveDigest(key: Uint8Array): boolean {
    const old = this.peek(key);
    if (old) this.digestChange = (this.digestChange - digestPart(old)) | 0;
    return old !== undefined;
  }

  private checked(key: Uint8Array, record: Uint8Array): Uint8Array {
    if (isSound(this.seed, key, record)) return record;
    throw this.owner.damaged(`a record of its table "${this.name}" fails its checksum`);
  }
}

type PageCounts = Record<'pageSize' | 'treeBranchPageCount' | 'treeLeafPageCount' | 'overflowPages', number>;
type FastRead = (key: Uint8Array, options?: { transaction: Snapshot }) => Uint8Array | undefined;
