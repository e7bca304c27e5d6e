import type { Handlers } from '../../../api/method.js';
import { type explorerMethods, MAX_BLOCK_SUMMARIES } from '../../../api/methods/explorer.js';
import type { NodeResult } from '../../../api/node-methods.js';
import { rewardAt } from '../../../consensus/emission.js';
import type { KernelBlock } from '../../../protocol/block.js';
import { encodeAll } from '../../../protocol/borsh.js';
import { kernelHash, writeKernel } from '../../../protocol/kernel.js';
import { difficultyOf } from '../../../protocol/pow.js';
import { decodeTransaction, type Output } from '../../../protocol/transaction.js';
import type { ChainEntry } from '../../../storage/records.js';
import { isAllZero } from '../../../support/bytes.js';
import type { NodeContext } from '../../context.js';
import { inputViews } from '../input-views.js';
import { notFound } from '../refusal.js';
import { blockFacts, kernelView, transactionView, wholeTransaction } from '../views.js';

const outputView = (output: Output): NodeResult<'get_kernel'>['outputs'][number] => ({
  public_key: output.stealthAddress,
  commitment: output.commitment,
  lock_height: output.lockHeight ?? null,
  memo_size: output.encryptedMemo.length,
});

export function explorerHandlers({ chain, mempool }: NodeContext): Handlers<typeof explorerMethods> {
  const { store } = chain;
  const entryOf = (id: number | Uint8Array): ChainEntry => {
    const entry = typeof id === 'number' ? store.entryAt(id) : store.entry(id);
    return entry && !entry.isInvalid ? entry : notFound(`Block not found: the tip is at height ${chain.height}.`);
  };
  const blockDetail = (entry: ChainEntry, block: KernelBlock): Omit<NodeResult<'get_block_detail'>, 'transactions'> => {
    const { supplyCommitment, sparkSetRoot, mwKernelRoot } = entry.header;
    return {
      ...blockFacts(chain, entry, block),
      supply_commitment: supplyCommitment,
      extra: block.transactions.at(0)?.extra ?? new Uint8Array(),
      ...(!isAllZero(sparkSetRoot) && { spark_set_root: sparkSetRoot }),
      ...(!isAllZero(mwKernelRoot) && { mw_kernel_root: mwKernelRoot }),
    };
  };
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
      const entry = entryOf(id);
      const block = store.block(entry.hash);
      return { ...blockDetail(entry, block), transactions: block.transactions.map(transactionView) };
    },

    get_block_kernels: ({ id }) => {
      const entry = entryOf(id);
      const block = store.kernelBlock(entry.hash);
      return {
        ...blockDetail(entry, block),
        transactions: block.transactions.map(kernelView),
        pruned: !store.isWhole(entry.hash),
      };
    },

    get_transaction_detail: ({ hash }) => {
      const mined = wholeTransaction(chain, hash);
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
        outputs: tx.outputs.map(outputView),
      };
    },

    get_kernel: ({ hash }) => {
      const { kernel, height, blockHash } =
        store.transaction(hash) ?? notFound('Transaction not found in the main chain.');
      return {
        ...kernelView(kernel),
        version: kernel.version,
        height,
        block_hash: blockHash,
        timestamp: store.storedEntry(blockHash).header.timestamp,
        confirmations: chain.height - height + 1,
        extra: kernel.extra,
        inputs: kernel.inputs.map(({ keyImage }) => ({ key_image: keyImage })),
        outputs: kernel.outputs.map(outputView),
        kernel_hash: kernelHash(kernel),
        bytes: encodeAll(kernel, writeKernel),
        pruned: !store.isWhole(blockHash),
      };
    },
  };
}
