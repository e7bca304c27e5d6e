// Runs in a worker thread, which keeps the chunks that it has decoded.
import { setClaimsOf } from '../../consensus/set-proofs.js';
import { unpack } from '../../crypto/packed.js';
import { areCanonicalPoints } from '../../crypto/point.js';
import { allMembershipsHold } from '../../crypto/spark/membership.js';
import type { DecodedChunk } from '../../crypto/spark/window.js';
import { decodeTransaction } from '../../protocol/transaction.js';
import { secureRandom } from '../../support/random.js';
import { ChunkCache, type EncodedChunk } from './chunk-cache.js';
import { CHUNK_CACHE_BYTES } from './limits.js';

export interface SetTask {
  /** Encoded transfers, each with the positions of the inputs to check. */
  transfers: { bytes: Uint8Array; positions: number[] }[];
  chunks: EncodedChunk[];
}

const cache = new ChunkCache(CHUNK_CACHE_BYTES);

/** Whether every input's membership proof holds. */
export function verify({ transfers, chunks }: SetTask): boolean {
  // All are looked up first, so that decoding one does not push out another.
  const found = chunks.map((chunk) => cache.find(chunk));
  const chunkAt = (index: number): DecodedChunk => {
    const i = chunks.findIndex((chunk) => chunk.index === index);
    return found[i] ?? cache.decode(chunks[i]);
  };
  const claims = transfers.flatMap(({ bytes, positions }) => {
    const all = setClaimsOf(decodeTransaction(bytes));
    return positions.map((position) => all[position]);
  });
  try {
    return allMembershipsHold(claims, chunkAt, secureRandom);
  } catch (error) {
    if (chunks.every(({ pairs }) => areCanonicalPoints(unpack(pairs)))) throw error;
    // An audit goes on past an output that encodes no point, so its set can hold one. No proof holds over that.
    return false;
  }
}

/** The same in short steps: while a chunk is missing, it decodes that one and gives no verdict. */
export function step(task: SetTask): boolean | 'unfinished' {
  const missing = task.chunks.filter((chunk) => !cache.find(chunk)).at(0);
  if (!missing) return verify(task);
  cache.decode(missing);
  return 'unfinished';
}
