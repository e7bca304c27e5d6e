import type { Handlers } from '../../../api/method.js';
import { MAX_MEMPOOL_PAGE, type transactionMethods } from '../../../api/methods/transactions.js';
import { decodeTransfer } from '../../../consensus/transfer-shape.js';
import { HORIZON_BLOCKS } from '../../../mempool/fee-estimate.js';
import { priorityForNextBlock } from '../../../mempool/template.js';
import { OPERATOR } from '../../../mempool/turns.js';
import { totalFees } from '../../../protocol/block.js';
import { MIN_FEE_PER_BYTE } from '../../../protocol/constants.js';
import { decodeTransaction } from '../../../protocol/transaction.js';
import type { NodeContext } from '../../context.js';
import { notFound, refusingByRule } from '../refusal.js';
import { poolEntryView, transactionView, wholeTransaction } from '../views.js';

const feePerByte = (priority: number): bigint => BigInt(priority) * MIN_FEE_PER_BYTE;

export function transactionHandlers({ chain, mempool, fees, p2p }: NodeContext): Handlers<typeof transactionMethods> {
  return {
    send_raw_transaction: ({ tx_hex }, { isPublic, source = '' }) =>
      refusingByRule('transaction', async () => {
        const tx = decodeTransfer(tx_hex);
        await p2p.transactions.submit(tx, isPublic ? { kind: 'public', id: source } : OPERATOR);
        return { accepted: true, hash: tx.txid };
      }),

    get_transaction: ({ hash }) => {
      const mined = wholeTransaction(chain, hash);
      if (mined) {
        const { bytes, height, blockHash } = mined;
        const place = { height, block_hash: blockHash, confirmations: chain.height - height + 1, in_mempool: false };
        return { ...transactionView(decodeTransaction(bytes)), ...place, bytes };
      }
      const entry = mempool.get(hash);
      const bytes = entry && mempool.bytesOf(entry);
      if (!entry || !bytes) return notFound('Transaction not found.');
      return { ...poolEntryView(entry), height: null, block_hash: null, confirmations: 0, in_mempool: true, bytes };
    },

    get_mempool_info: () => ({
      size: mempool.entries.length,
      bytes: mempool.entries.reduce((sum, { size }) => sum + size, 0),
      total_fees: totalFees(mempool.entries),
      max_size: mempool.limits.maxBytes,
    }),

    get_mempool: ({ offset = 0, limit = MAX_MEMPOOL_PAGE }) => ({
      total: mempool.entries.length,
      transactions: mempool.entries.slice(offset, offset + limit).map(poolEntryView),
    }),

    get_fee_estimate: () => {
      const priority = priorityForNextBlock(mempool.entries);
      const estimates = fees.waits().map((wait) => ({ ...wait, fee_per_byte: feePerByte(wait.priority) }));
      return { priority, fee_per_byte: feePerByte(priority), estimates, horizon_blocks: HORIZON_BLOCKS };
    },
  };
}
