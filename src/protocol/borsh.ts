// Borsh without copies: a full block has some 50,000 fields, which a combinator library decodes too slowly.
import { demand } from './rule-error.js';

const U64_LIMIT = 1n << 64n;

/** What it returns are views of the input, which the caller must therefore not change. */
export class Reader {
  private readonly data: Uint8Array;
  private readonly view: DataView;
  offset = 0;

  constructor(data: Uint8Array) {
    // A Buffer's subarray is several times slower than a plain array's.
    this.data = new Uint8Array(data.buffer, data.byteOffset, data.length);
    this.view = new DataView(data.buffer, data.byteOffset, data.length);
  }

  private take(length: number): number {
    demand(length <= this.data.length - this.offset, 'encoding', 'bytes are missing');
    this.offset += length;
    return this.offset - length;
  }

  u8(): number {
    return this.data[this.take(1)];
  }

  u32(): number {
    return this.view.getUint32(this.take(4), true);
  }

  u64(): bigint {
    return this.view.getBigUint64(this.take(8), true);
  }

  raw(length: number): Uint8Array {
    return this.since(this.take(length));
  }

  b32(): Uint8Array {
    return this.raw(32);
  }

  bytes(): Uint8Array {
    return this.raw(this.u32());
  }

  /** Every item takes at least a byte, so a false count costs no more than the input's size. */
  vec<T>(item: (reader: Reader) => T, limit = Infinity): T[] {
    const count = this.u32();
    demand(count <= limit, 'encoding', 'a list is too long');
    const items: T[] = [];
    for (let left = count; left > 0; left--) items.push(item(this));
    return items;
  }

  option<T>(item: (reader: Reader) => T): T | undefined {
    const tag = this.u8();
    demand(tag <= 1, 'encoding', 'an option tag is neither 0 nor 1');
    return tag === 1 ? item(this) : undefined;
  }

  requireEnd(): void {
    demand(this.offset === this.data.length, 'encoding', 'bytes are left over');
  }

  /** The bytes read since `offset`. */
  since(offset: number): Uint8Array {
    return this.data.subarray(offset, this.offset);
  }
}

export class Writer {
  private data = new Uint8Array(512);
  private view = new DataView(this.data.buffer);
  private length = 0;

  private reserve(length: number): number {
    if (this.length + length > this.data.length) {
      const larger = new Uint8Array(2 * (this.length + length));
      larger.set(this.data);
      this.data = larger;
      this.view = new DataView(larger.buffer);
    }
    this.length += length;
    return this.length - length;
  }

  u8(value: number): this {
    if ((value & 0xff) !== value) throw new RangeError(`${value} is no u8`);
    const at = this.reserve(1);
    this.data[at] = value;
    return this;
  }

  u32(value: number): this {
    if (value >>> 0 !== value) throw new RangeError(`${value} is no u32`);
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  u64(value: bigint | number): this {
    if (value < 0 || value >= U64_LIMIT) throw new RangeError(`${value} is no u64`);
    const at = this.reserve(8);
    this.view.setBigUint64(at, BigInt(value), true);
    return this;
  }

  raw(bytes: Uint8Array): this {
    const at = this.reserve(bytes.length);
    this.data.set(bytes, at);
    return this;
  }

  b32(bytes: Uint8Array): this {
    if (bytes.length !== 32) throw new RangeError(`expected 32 bytes, not ${bytes.length}`);
    return this.raw(bytes);
  }

  bytes(bytes: Uint8Array): this {
    return this.u32(bytes.length).raw(bytes);
  }

  vec<T>(items: readonly T[], item: (writer: Writer, value: T) => unknown): this {
    this.u32(items.length);
    for (const value of items) item(this, value);
    return this;
  }

  option<T>(value: T | undefined, item: (writer: Writer, value: T) => unknown): this {
    this.u8(value === undefined ? 0 : 1);
    if (value !== undefined) item(this, value);
    return this;
  }

  clear(): this {
    this.length = 0;
    return this;
  }

  /** `clear`, for a writer that lives on: what it held may have been secret. */
  wipe(): this {
    this.data.fill(0, 0, this.length);
    return this.clear();
  }

  /** A view, which a write after `clear` changes. */
  written(): Uint8Array {
    return this.data.subarray(0, this.length);
  }

  finish(): Uint8Array {
    return this.data.slice(0, this.length);
  }
}

export const readB32 = (reader: Reader): Uint8Array => reader.b32();
export const readU64 = (reader: Reader): bigint => reader.u64();
export const writeB32 = (writer: Writer, bytes: Uint8Array): Writer => writer.b32(bytes);
export const writeU64 = (writer: Writer, value: bigint | number): Writer => writer.u64(value);

/** Reads one value that must fill the input exactly. */
export function decodeAll<T>(bytes: Uint8Array, read: (reader: Reader) => T): T {
  const reader = new Reader(bytes);
  const value = read(reader);
  reader.requireEnd();
  return value;
}

/** A new writer costs more than encoding a header does. This one is away while in use, so calls may nest. */
let spareWriter: Writer | undefined;
const LONGEST_SPARE_BYTES = 4096;

export function encodeAll<T>(value: T, write: (writer: Writer, value: T) => unknown): Uint8Array {
  const writer = spareWriter ?? new Writer();
  spareWriter = undefined;
  write(writer, value);
  const bytes = writer.finish();
  if (bytes.length <= LONGEST_SPARE_BYTES) spareWriter = writer.wipe();
  return bytes;
}
