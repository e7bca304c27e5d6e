// The Borsh values that peer messages are made of. Each knows its largest size.
import type { Reader, Writer } from '../protocol/borsh.js';
import { type Header, readHeader, writeHeader } from '../protocol/header.js';
import { demand } from '../protocol/rule-error.js';
import { bigintFromLittleEndian, bigintToLittleEndian } from '../support/bytes.js';

export interface Codec<T> {
  maxBytes: number;
  read(reader: Reader): T;
  write(writer: Writer, value: T): unknown;
}

export type ValueOf<C> = C extends Codec<infer T> ? T : never;

export const u32: Codec<number> = { maxBytes: 4, read: (r) => r.u32(), write: (w, value) => w.u32(value) };
export const b32: Codec<Uint8Array> = { maxBytes: 32, read: (r) => r.b32(), write: (w, value) => w.b32(value) };
export const header: Codec<Header> = { maxBytes: 327, read: readHeader, write: writeHeader };

/** A u64 below 2⁵³: a height or a time. */
export const natural: Codec<number> = {
  maxBytes: 8,
  read(reader) {
    const value = Number(reader.u64());
    demand(Number.isSafeInteger(value), 'encoding', 'a number is out of range');
    return value;
  },
  write: (writer, value) => writer.u64(value),
};

export const u256: Codec<bigint> = {
  maxBytes: 32,
  read: (reader) => bigintFromLittleEndian(reader.b32()),
  write: (writer, value) => writer.b32(bigintToLittleEndian(value, 32)),
};

export function bytes(limit: number): Codec<Uint8Array> {
  return {
    maxBytes: 4 + limit,
    read(reader) {
      const value = reader.bytes();
      demand(value.length <= limit, 'encoding', 'a field is too long');
      return value;
    },
    write: (writer, value) => writer.bytes(value),
  };
}

/** Printable ASCII alone, so that it is safe to show. */
export function text(limit: number): Codec<string> {
  const field = bytes(limit);
  return {
    maxBytes: field.maxBytes,
    read(reader) {
      const value = Buffer.from(field.read(reader)).toString('latin1');
      demand(/^[ -~]*$/.test(value), 'encoding', 'a text is not printable ASCII');
      return value;
    },
    write: (writer, value) => field.write(writer, Buffer.from(value, 'latin1')),
  };
}

export function list<T>(item: Codec<T>, limit: number, maxBytes = 4 + limit * item.maxBytes): Codec<T[]> {
  return {
    maxBytes,
    read(reader) {
      const count = reader.u32();
      demand(count <= limit, 'encoding', 'a list is too long');
      return Array.from({ length: count }, () => item.read(reader));
    },
    write: (writer, values) => writer.vec(values, (_, value) => item.write(writer, value)),
  };
}

export function struct<T extends object>(fields: { [Name in keyof T]: Codec<T[Name]> }): Codec<T> {
  const names = Object.keys(fields) as (keyof T)[];
  return {
    maxBytes: names.reduce((sum, name) => sum + fields[name].maxBytes, 0),
    read: (reader) => Object.fromEntries(names.map((name) => [name, fields[name].read(reader)])) as T,
    write: (writer, value) => names.forEach((name) => fields[name].write(writer, value[name])),
  };
}
