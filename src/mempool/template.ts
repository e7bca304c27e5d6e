// Which of the pool's transactions the next block takes.
import type { Chain } from '../chain/chain.js';
import { assembleBlock, type BlockOrder, type BlockTemplate, EMPTY_BLOCK_BYTES } from '../consensus/assemble.js';
import { rewardAt } from '../consensus/emission.js';
import { CHUNK_SIZE } from '../crypto/spark/window.js';
import { FEE_PRIORITIES, type FeePriority, MAX_BLOCK_BYTES, MIN_FEE_PER_BYTE, U64_MAX } from '../protocol/constants.js';
import { MAX_BLOCK_CHUNKS } from '../protocol/spark/set.js';
import type { Random } from '../support/random.js';
import type { Mempool } from './mempool.js';
import type { PoolEntry } from './pool-index.js';

export const TRANSFER_SPACE = MAX_BLOCK_BYTES - EMPTY_BLOCK_BYTES;
export const USUAL_TRANSFER_BYTES = 4000;
/** Kept free of `set-spread`, so that spends from old windows cannot crowd out the rest. */
const NEWEST_CHUNKS = 8;

/** `ranked` is best first. Fees that would take the payout past 64 bits wait for another block, as do further old chunks. */
export function selectForBlock<Entry extends Pick<PoolEntry, 'size' | 'fee' | 'chunks'>>(
  ranked: readonly Entry[],
  height: number,
  setSize: number,
): Entry[] {
  let space = TRANSFER_SPACE;
  let feeRoom = U64_MAX - rewardAt(height);
  const firstNewChunk = Math.ceil(setSize / CHUNK_SIZE) - NEWEST_CHUNKS;
  const oldChunks = new Set<number>();
  // The fee estimate asks this of a whole pool for each block ahead, so it allocates nothing and stops early.
  const hasRoomFor = (chunks: readonly number[]): boolean => {
    let room = MAX_BLOCK_CHUNKS - NEWEST_CHUNKS - oldChunks.size;
    for (const chunk of chunks) if (chunk < firstNewChunk && !oldChunks.has(chunk) && --room < 0) return false;
    return true;
  };
  return ranked.filter(({ size, fee, chunks }) => {
    if (size > space || !hasRoomFor(chunks) || fee > feeRoom) return false;
    for (const chunk of chunks) if (chunk < firstNewChunk) oldChunks.add(chunk);
    space -= size;
    feeRoom -= fee;
    return true;
  });
}

/** The least priority at which a usual payment would have room in the next block. */
export function priorityForNextBlock(ranked: readonly Pick<PoolEntry, 'size' | 'fee'>[]): FeePriority {
  let space = TRANSFER_SPACE - USUAL_TRANSFER_BYTES;
  const toBeat = ranked.find(({ size }) => (space -= size) < 0);
  const isEnough = (priority: FeePriority): boolean =>
    !toBeat || BigInt(priority * toBeat.size) * MIN_FEE_PER_BYTE > toBeat.fee;
  return FEE_PRIORITIES.find(isEnough) ?? FEE_PRIORITIES[3];
}

export function makeTemplate(
  { chain, mempool, random }: { chain: Chain; mempool: Mempool; random: Random },
  order: Pick<BlockOrder, 'address' | 'signalBits' | 'now'>,
): BlockTemplate {
  const { height, ledger } = chain.nextContext;
  const transfers = selectForBlock(mempool.entries, height, ledger.set.sizeAt(height)).flatMap((entry) => {
    const bytes = mempool.bytesOf(entry);
    return bytes ? [{ txid: entry.txid, fee: entry.fee, kernelHash: entry.kernelHash, bytes }] : [];
  });
  const { params, tipState: parent, nextTotals: totals } = chain;
  return assembleBlock({ ...order, params, parent, totals, set: ledger.set, transfers }, random);
}
