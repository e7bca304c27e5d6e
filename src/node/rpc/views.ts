// Blocks and transactions as the API shows them.
import type { z } from 'zod';
import { MAX_BATCH_BYTES, type richBlock, type transactionSummary } from '../../api/methods/blocks.js';
import type { kernelSummary } from '../../api/methods/explorer.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import type { Chain } from '../../chain/chain.js';
import { moneyOf } from '../../consensus/totals.js';
import type { PoolEntry } from '../../mempool/pool-index.js';
import type { KernelBlock } from '../../protocol/block.js';
import { difficultyOf } from '../../protocol/pow.js';
import { type Kernel, type ParsedTransaction, TX_TYPE } from '../../protocol/transaction.js';
import type { ChainEntry } from '../../storage/records.js';
import { formatCount } from '../../support/text.js';

type TransactionSummary = z.output<typeof transactionSummary>;

const kindOf = (type: number): TransactionSummary['kind'] =>
  type === TX_TYPE.coinbase ? 'coinbase' : type === TX_TYPE.churn ? 'churn' : 'transfer';

export function kernelView({ txid, type, inputs, outputs, fee }: Kernel): z.output<typeof kernelSummary> {
  return { hash: txid, kind: kindOf(type), inputs: inputs.length, outputs: outputs.length, fee };
}

export const transactionView = (tx: ParsedTransaction): TransactionSummary => ({
  ...kernelView(tx),
  size: tx.bytes.length,
});

export function poolEntryView({ txid, type, keyImages, outputCount, fee, size }: PoolEntry): TransactionSummary {
  return { hash: txid, kind: kindOf(type), inputs: keyImages.length, outputs: outputCount, fee, size };
}

/** A transaction of the main chain, with its proofs. */
export function wholeTransaction(
  { store }: Chain,
  txid: Uint8Array,
): { bytes: Uint8Array; height: number; blockHash: Uint8Array } | undefined {
  const mined = store.transaction(txid);
  if (!mined) return undefined;
  const { bytes, height, blockHash } = mined;
  if (bytes) return { bytes, height, blockHash };
  throw new RpcError(
    RPC_ERROR.pruned,
    `That transaction is in block ${formatCount(height)}, whose proofs this node has pruned. ` +
      'Ask an archive node, which keeps whole blocks, or call get_kernel for what is left.',
  );
}

type RichBlock = z.output<typeof richBlock>;

/** All that can be said of a block with or without its proofs. */
export function blockFacts(
  chain: Chain,
  entry: ChainEntry,
  block: KernelBlock,
): Omit<RichBlock, 'transactions' | 'bytes'> {
  const { header } = block;
  const { reward, fees, burned } = moneyOf(block);
  return {
    height: header.height,
    hash: block.hash,
    prev_hash: header.prevHash,
    tx_root: header.txRoot,
    timestamp: header.timestamp,
    nonce: header.nonce,
    algorithm: header.algorithm,
    algorithm_name: 'RandomX',
    difficulty: difficultyOf(header.target),
    target: header.target,
    tx_count: block.transactions.length,
    size: block.size,
    reward,
    fees,
    burned,
    confirmations: chain.store.isOnMainChain(entry) ? chain.height - header.height + 1 : 0,
  };
}

export function blockView(chain: Chain, entry: ChainEntry): RichBlock {
  const block = chain.store.block(entry.hash);
  return {
    ...blockFacts(chain, entry, block),
    transactions: block.transactions.map(transactionView),
    bytes: block.bytes,
  };
}

/** Up to `count` blocks, ending with the one that passes the byte limit of an answer. */
function batchOf<T>(blocks: Iterable<T>, count: number, sizeOf: (block: T) => number): T[] {
  const batch: T[] = [];
  let size = 0;
  for (const block of blocks) {
    size += sizeOf(block);
    if (batch.push(block) >= count || size > MAX_BATCH_BYTES) break;
  }
  return batch;
}

export const blockBatch = ({ store }: Chain, startHeight: number, count: number): Uint8Array[] =>
  batchOf(store.mainChain(startHeight), count, ({ length }) => length);

/** Counted by their whole sizes, so that pruning changes no batch. With `keepsProofs`, each is whole if it can be. */
export function kernelBatch({ store }: Chain, startHeight: number, count: number, keepsProofs = false): KernelBlock[] {
  function* blocks(): Generator<KernelBlock> {
    for (let height = startHeight, hash; (hash = store.hashAt(height)); height++) {
      yield keepsProofs && store.isWhole(hash) ? store.block(hash) : store.kernelBlock(hash);
    }
  }
  return batchOf(blocks(), count, ({ size }) => size);
}
