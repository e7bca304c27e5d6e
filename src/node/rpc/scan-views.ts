// The chain and the mempool as wallets scan them.
import { MAX_BATCH_BYTES } from '../../api/methods/blocks.js';
import { type KernelBlock, type ScanKernel, toScanKernel } from '../../api/kernel-batch.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { spendsFromRings } from '../../api/scan-batch.js';
import { pageByTxid } from '../../mempool/paging.js';
import type { Header } from '../../protocol/header.js';
import { decodeTransaction } from '../../protocol/transaction.js';
import { isAllZero } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import type { NodeContext } from '../context.js';
import { kernelBatch } from './views.js';

/** Just such a block has a version 2 coinbase, and no other has a version 2 transfer. */
export const hasSetRoot = ({ sparkSetRoot }: Header): boolean => !isAllZero(sparkSetRoot);

/** A program that knows only version 1 would miss such outputs and spends, and show a wrong balance. */
export function refuseOlderScan(newerMethod: string): never {
  throw new RpcError(
    RPC_ERROR.upgradeNeeded,
    'This chain has activated Spark (CIP-005), whose transactions this wallet cannot read. Upgrade CoinCync: the wallet ' +
      `file and its coins stay as they are. Other programs must call ${newerMethod}.`,
  );
}

/** For blocks that were read with their rings: the last height at which pruning has cut some. */
export const ringsCutUpTo = (blocks: readonly KernelBlock[]): number | undefined =>
  blocks.findLast(({ transactions }) => transactions.some((tx) => spendsFromRings(tx) && !tx.rings))?.header.height;

/** The older batch cannot say that rings are missing, so a view-only wallet would take spent coins for unspent. */
export function refuseCutRings(height: number): never {
  throw new RpcError(
    RPC_ERROR.pruned,
    `This node has pruned the rings of block ${formatCount(height)}, in which a view-only wallet looks for its spends. ` +
      'Use an archive node, which keeps whole blocks, or upgrade CoinCync. Other programs may call get_kernel_batch.',
  );
}

export function kernelBlocks(
  chain: NodeContext['chain'],
  startHeight: number,
  count: number,
  withRings: boolean,
): KernelBlock[] {
  const blocks = kernelBatch(chain, startHeight, count, withRings);
  const outputsBefore = chain.store.transferOutputTotals(startHeight - 1, blocks.length + 1);
  return blocks.map(({ header, transactions }, i) => ({
    header,
    firstTransferOutput: outputsBefore[i],
    setSize: hasSetRoot(header) ? chain.store.ledger.set.sizeAt(header.height + 1) : undefined,
    transactions: transactions.map((tx) => toScanKernel(tx, withRings)),
  }));
}

export function mempoolKernels(
  mempool: NodeContext['mempool'],
  cursor: number,
  withRings: boolean,
): { kernels: ScanKernel[]; next: number | null } {
  const { page, next } = pageByTxid(mempool.entries, cursor, MAX_BATCH_BYTES);
  const kernels = page.flatMap((entry) => {
    const bytes = mempool.bytesOf(entry);
    return bytes ? [toScanKernel(decodeTransaction(bytes), withRings)] : [];
  });
  return { kernels, next: next ?? null };
}
