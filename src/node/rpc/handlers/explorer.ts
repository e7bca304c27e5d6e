import type { Handlers } from '../../../api/method.js';
import { type explorerMethods, MAX_BLOCK_SUMMARIES } from '../../../api/methods/explorer.js';
import { rewardAt } from '../../../consensus/emission.js';
import { difficultyOf } from '../../../protocol/pow.js';
import { decodeTransaction } from '../../../protocol/transaction.js';
import { isAllZero } from '../../../support/bytes.js';
import type { NodeContext } from '../../context.js';
import { inputViews } from '../input-views.js';
import { notFound } from '../refusal.js';
import { blockView, transactionView } from '../views.js';

export function explorerHandlers({ chain, mempool }: NodeContext): Handlers<typeof explorerMethods> {
  const { store } = chain;
  return {
    get_block_summaries: ({ count = MAX_BLOCK_SUMMARIES, top = chain.height }) => {
      const blocks = [];
      let entry = store.entryAt(Math.min(top, chain.height));
      while (entry && blocks.length < count) {
        const { hash, header, totals } = entry;
        entry = header.height > 0 ? store.storedEntry(header.prevHash) : undefined;
        blocks.push({
          height: header.height,
          hash,
          timestamp: header.timestamp,
          difficulty: difficultyOf(header.target),
          transfers: totals.transfers - (entry?.totals.transfers ?? 0),
          reward: rewardAt(header.height),
          burned: totals.burned - (entry?.totals.burned ?? 0n),
        });
      }
      return { blocks };
    },

    get_block_detail: ({ id }) => {
      const entry = typeof id === 'number' ? store.entryAt(id) : store.entry(id);
      if (!entry || entry.isInvalid) return notFound(`Block not found: the tip is at height ${chain.height}.`);
      const block = store.block(entry.hash);
      const { sparkSetRoot, mwKernelRoot } = entry.header;
      // Encoding by the method's schema leaves the view's bytes out.
      return {
        ...blockView(chain, entry, block),
        supply_commitment: entry.header.supplyCommitment,
        extra: block.transactions.at(0)?.extra ?? new Uint8Array(),
        ...(!isAllZero(sparkSetRoot) && { spark_set_root: sparkSetRoot }),
        ...(!isAllZero(mwKernelRoot) && { mw_kernel_root: mwKernelRoot }),
      };
    },

    get_transaction_detail: ({ hash }) => {
      const mined = store.transaction(hash);
      const waiting = mempool.get(hash);
      const tx = decodeTransaction(
        mined?.bytes ?? (waiting && mempool.bytesOf(waiting)) ?? notFound('Transaction not found.'),
      );
      return {
        ...transactionView(tx),
        version: tx.version,
        height: mined?.height ?? null,
        timestamp: mined ? store.storedEntry(mined.blockHash).header.timestamp : null,
        confirmations: mined ? chain.height - mined.height + 1 : 0,
        extra: tx.extra,
        range_proof_size: tx.rangeProof.length,
        inputs: inputViews(tx, chain),
        outputs: tx.outputs.map(({ stealthAddress, commitment, lockHeight, encryptedMemo }) => ({
          public_key: stealthAddress,
          commitment,
          lock_height: lockHeight ?? null,
          memo_size: encryptedMemo.length,
        })),
      };
    },
  };
}
