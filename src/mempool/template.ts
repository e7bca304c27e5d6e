// Which of the pool's transactions the next block takes.
import type { Chain } from '../chain/chain.js';
import { assembleBlock, type BlockOrder, type BlockTemplate, EMPTY_BLOCK_BYTES } from '../consensus/assemble.js';
import { rewardAt } from '../consensus/emission.js';
import { FEE_PRIORITIES, type FeePriority, MAX_BLOCK_BYTES, MIN_FEE_PER_BYTE, U64_MAX } from '../protocol/constants.js';
import type { Random } from '../support/random.js';
import type { Mempool } from './mempool.js';
import type { PoolEntry } from './pool-index.js';

const TRANSFER_SPACE = MAX_BLOCK_BYTES - EMPTY_BLOCK_BYTES;
const USUAL_TRANSFER_BYTES = 4000;

/** `ranked` is best first. Fees that would take the payout past 64 bits wait for another block. */
export function selectForBlock<Entry extends Pick<PoolEntry, 'size' | 'fee'>>(
  ranked: readonly Entry[],
  height: number,
): Entry[] {
  let space = TRANSFER_SPACE;
  let feeRoom = U64_MAX - rewardAt(height);
  return ranked.filter(({ size, fee }) => {
    if (size > space || fee > feeRoom) return false;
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
  const transfers = selectForBlock(mempool.entries, chain.height + 1).flatMap((entry) => {
    const bytes = mempool.bytesOf(entry);
    return bytes ? [{ txid: entry.txid, fee: entry.fee, bytes }] : [];
  });
  const { params, tipState: parent, tip } = chain;
  return assembleBlock(
    { ...order, params, parent, totals: tip.totals, set: chain.store.ledger.set, transfers },
    random,
  );
}
