// The decoded chunks of one thread. A chunk is served only to a task that brings the very same members, so no
// reorganisation, and no other branch, can be given a stale one.
import { decodeChunk, type DecodedChunk } from '../../crypto/spark/window.js';

/** The first members of a chunk of the set, or all of them. */
export interface EncodedChunk {
  index: number;
  pairs: Uint8Array;
}

interface Held {
  pairs: Uint8Array;
  decoded: DecodedChunk;
}

const bytesOf = ({ pairs, decoded }: Held): number => pairs.length + decoded.byteSize;

const startsWith = (bytes: Uint8Array, start: Uint8Array): boolean =>
  Buffer.compare(bytes.subarray(0, start.length), start) === 0;

export class ChunkCache {
  /** The least recently used first. */
  private readonly held = new Map<number, Held>();

  constructor(private readonly maxBytes: number) {}

  get bytes(): number {
    return [...this.held.values()].reduce((sum, held) => sum + bytesOf(held), 0);
  }

  /** It may have more members than were asked for. */
  find({ index, pairs }: EncodedChunk): DecodedChunk | undefined {
    const held = this.held.get(index);
    if (!held || !startsWith(held.pairs, pairs)) return undefined;
    this.keep(index, held);
    return held.decoded;
  }

  /** Of a chunk that has only grown, it decodes the new members alone. */
  decode({ index, pairs }: EncodedChunk): DecodedChunk {
    const held = this.held.get(index);
    const decoded = decodeChunk(pairs, held && startsWith(pairs, held.pairs) ? held.decoded : undefined);
    this.keep(index, { pairs, decoded });
    for (const oldest of this.held.keys()) if (this.bytes > this.maxBytes) this.held.delete(oldest);
    return decoded;
  }

  private keep(index: number, held: Held): void {
    this.held.delete(index);
    this.held.set(index, held);
  }
}
