// A node's chain and mempool in this process, for timing a block from its bytes until it is on disk.
import { openChain } from '../src/chain/open-chain.js';
import { assembleBlock } from '../src/consensus/assemble.js';
import { transfersOf } from '../src/consensus/totals.js';
import { Mempool } from '../src/mempool/mempool.js';
import { decodeBlock, type ParsedBlock } from '../src/protocol/block.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import { NETWORKS } from '../src/protocol/network.js';
import { MempoolStore } from '../src/storage/mempool-store.js';
import { systemClock } from '../src/support/clock.js';
import { CoinCyncError } from '../src/support/errors.js';
import { silentLogger } from '../src/support/logger.js';
import { secureRandom } from '../src/support/random.js';
import type { Teardown } from '../src/support/teardown.js';
import { millisecondsFor } from './measure.js';

export const BLOCK_THREADS = 2;

export interface BlockTimes {
  /** Until it is on disk and acknowledged, and readers see it. */
  acceptedMs: number;
  /** Until the writer has also added it to the ledger's tables. */
  settledMs: number;
}

/** Builds a block on the tip from the transfers of `model`, and times it. If `isPooled`, they go into the mempool first. */
export type BlockTaker = (model: ParsedBlock, isPooled: boolean) => Promise<BlockTimes>;

export async function openBlockTaker(dataDir: string, teardown: Teardown): Promise<BlockTaker> {
  const network = NETWORKS.regtest;
  const { chain, close } = await openChain({ dataDir, network, clock: systemClock, threads: BLOCK_THREADS });
  teardown.add(close);
  const store = new MempoolStore(dataDir, network);
  teardown.add(() => store.close());
  const mempool = new Mempool({ chain, store, logger: silentLogger });
  const address = deriveAddress(deriveEpochKeys(secureRandom(64), network, 0), 0);
  return async (model, isPooled) => {
    const { params, tipState: parent, tip } = chain;
    const transfers = transfersOf(model);
    const order = {
      params,
      parent,
      totals: tip.totals,
      set: chain.store.ledger.set,
      transfers,
      address,
      signalBits: 0,
      now: parent.timestamp + 1,
    };
    const bytes = assembleBlock(order, secureRandom).withNonce(0n);
    if (isPooled) {
      await chain.proofs.check(transfers);
      await Promise.all(transfers.map((tx) => mempool.add(tx)));
    }
    const height = chain.height + 1;
    const acceptedMs = await millisecondsFor(() => chain.submit(decodeBlock(bytes)));
    if (chain.height !== height || mempool.entries.length > 0) throw new CoinCyncError('The block was not connected.');
    return { acceptedMs, settledMs: acceptedMs + (await millisecondsFor(() => chain.settled())) };
  };
}
