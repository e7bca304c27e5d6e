import { concatBytes, utf8 } from '../support/bytes.js';
import { group } from './backend.js';
import type { Scalars } from './group.js';
import { requireLengths } from './packed.js';
import type { Scalar } from './scalar.js';

const tags = new Map<string, Uint8Array>();

function tagOf(name: string): Uint8Array {
  let tag = tags.get(name);
  if (!tag) tags.set(name, (tag = utf8(`coincync/${name}/v1`)));
  return tag;
}

export function blake3(data: Uint8Array, length = 32): Uint8Array {
  return group.blake3Each(data, 1, length);
}

/** A new array for a short message costs as much as hashing it. This one is wiped after each use. */
const shortMessage = new Uint8Array(1024);

/** `hash(name, d)` of the protocol, with d the parts joined. */
export function taggedHash(name: string, ...parts: readonly Uint8Array[]): Uint8Array {
  const pieces = [tagOf(name), ...parts];
  if (pieces.reduce((sum, { length }) => sum + length, 0) > shortMessage.length) return blake3(concatBytes(pieces));
  let length = 0;
  for (const piece of pieces) {
    shortMessage.set(piece, length);
    length += piece.length;
  }
  const hash = blake3(shortMessage.subarray(0, length));
  shortMessage.fill(0, 0, length);
  return hash;
}

/** `Hs(name, d)` of the protocol, with d the parts joined. */
export function hashToScalar(name: string, ...parts: readonly Uint8Array[]): Scalar {
  return hashEachToScalar(name, 1, parts);
}

/** 64 bytes of tagged hash for each of `count` messages. Message i joins the i-th of `count` pieces of each column. */
export function wideHashEach(name: string, count: number, columns: readonly Uint8Array[]): Uint8Array {
  requireLengths(columns.every(({ length }) => length === 0 || length % count === 0));
  const tag = tagOf(name);
  const messages = new Uint8Array(columns.reduce((length, column) => length + column.length, count * tag.length));
  let offset = 0;
  for (let i = 0; i < count; i++) {
    messages.set(tag, offset);
    offset += tag.length;
    for (const column of columns) {
      const size = column.length / count;
      messages.set(count === 1 ? column : column.subarray(i * size, (i + 1) * size), offset);
      offset += size;
    }
  }
  return group.blake3Each(messages, count, 64);
}

export function hashEachToScalar(name: string, count: number, columns: readonly Uint8Array[]): Scalars {
  return group.reduceWide(wideHashEach(name, count, columns));
}
