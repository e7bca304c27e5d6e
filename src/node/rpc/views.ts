// Blocks and transactions as the API shows them.
import type { z } from 'zod';
import { MAX_BATCH_BYTES, type richBlock, type transactionSummary } from '../../api/methods/blocks.js';
import type { Chain } from '../../chain/chain.js';
import { moneyOf } from '../../consensus/totals.js';
import type { PoolEntry } from '../../mempool/pool-index.js';
import { difficultyOf } from '../../protocol/pow.js';
import { type ParsedTransaction, TX_TYPE } from '../../protocol/transaction.js';
import type { ChainEntry } from '../../storage/records.js';

type TransactionSummary = z.output<typeof transactionSummary>;

const kindOf = (type: number): TransactionSummary['kind'] =>
  type === TX_TYPE.coinbase ? 'coinbase' : type === TX_TYPE.churn ? 'churn' : 'transfer';

export function transactionView({ txid, type, inputs, outputs, fee, bytes }: ParsedTransaction): TransactionSummary {
  return { hash: txid, kind: kindOf(type), inputs: inputs.length, outputs: outputs.length, fee, size: bytes.length };
}

export function poolEntryView({ txid, type, keyImages, outputCount, fee, size }: PoolEntry): TransactionSummary {
  return { hash: txid, kind: kindOf(type), inputs: keyImages.length, outputs: outputCount, fee, size };
}

export function blockView(
  chain: Chain,
  entry: ChainEntry,
  block = chain.store.block(entry.hash),
): z.output<typeof richBlock> {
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
    size: block.bytes.length,
    reward,
    fees,
    burned,
    confirmations: chain.store.isOnMainChain(entry) ? chain.height - header.height + 1 : 0,
    transactions: block.transactions.map(transactionView),
    bytes: block.bytes,
  };
}

/** Up to `count` encoded blocks of the main chain, ending with the one that passes the byte limit of an answer. */
export function blockBatch(chain: Chain, startHeight: number, count: number): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  let size = 0;
  for (const bytes of chain.store.mainChain(startHeight)) {
    size += bytes.length;
    if (blocks.push(bytes) >= count || size > MAX_BATCH_BYTES) break;
  }
  return blocks;
}
