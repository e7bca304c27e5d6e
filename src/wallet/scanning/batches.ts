// A batch of blocks from a node, checked as far as it can be by itself.
import { decodeKernelBlocks } from '../../api/kernel-batch.js';
import type { NodeParams, NodeResult } from '../../api/node-methods.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { decodeScanBlocks, type ScanBlock, type ScanTransaction } from '../../api/scan-batch.js';
import { merkleRoot } from '../../protocol/block.js';
import { headerHash } from '../../protocol/header.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { RuleError } from '../../protocol/rule-error.js';
import { equalBytes, isAllZero, toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import { lacksRings, transferOutputsIn } from './accounts.js';
import type { HashedBlock } from './ledger.js';
import { byScanMethod } from './scan-methods.js';

export interface Batch {
  /** They all carry a set root, or none does. */
  blocks: HashedBlock[];
  tipHeight: number;
  tipHash: Uint8Array;
  /** Its transactions are whole kernels, which can be hashed. */
  hasKernels: boolean;
  /** As encoded. */
  bytes: number;
}

export function decoded<T>(node: NodeLink, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw error instanceof RuleError ? new LyingNodeError(node, 'blocks that do not decode') : error;
  }
}

function faultIn({ header, transactions, setSize }: ScanBlock, needsRings: boolean): string | undefined {
  const isShaped =
    transactions.length > 0 && transactions.every(({ keyImages }, at) => (keyImages.length === 0) === (at === 0));
  if (!isShaped || !equalBytes(merkleRoot(transactions.map(({ txid }) => txid)), header.txRoot)) {
    return `transactions that do not match block ${header.height}`;
  }
  if (isAllZero(header.sparkSetRoot) !== (setSize === undefined)) {
    return `block ${header.height} in a form that does not fit its set root`;
  }
  const newer = setSize === undefined && transactions.find(({ version }) => version !== RING_VERSION);
  if (newer) return `a version ${newer.version} transaction in block ${header.height}, which has no set root`;
  const isShort = (tx: ScanTransaction): boolean =>
    tx.rings ? tx.rings.inputs.length !== tx.keyImages.length : needsRings && lacksRings(tx);
  return transactions.some(isShort)
    ? `block ${header.height} without the rings in which this wallet looks for its spends`
    : undefined;
}

/** No header covers them, but each follows from the last. `first` is the number due, if known. Gives the next one due. */
export function checkOutputNumbers(
  node: NodeLink,
  blocks: readonly HashedBlock[],
  first: number | undefined,
): number | undefined {
  let next = first;
  for (const block of blocks) {
    if (next !== undefined && block.firstTransferOutput !== next) {
      const fault = `numbers for the outputs of block ${formatCount(block.header.height)} that do not follow from those before`;
      throw new LyingNodeError(node, fault);
    }
    next = block.firstTransferOutput + transferOutputsIn(block);
  }
  return next;
}

interface Answer extends NodeResult<'get_kernel_batch'> {
  hasKernels: boolean;
}

async function ask(
  node: NodeLink,
  params: NodeParams<'get_kernel_batch'>,
  signal: AbortSignal | undefined,
  prefersKernels: boolean,
): Promise<Answer> {
  const older = async (): Promise<Answer> => ({
    ...(await node.call('get_scan_batch', params, { signal })),
    hasKernels: false,
  });
  const newer = async (): Promise<Answer> => ({
    ...(await node.call('get_kernel_batch', params, { signal })),
    hasKernels: true,
  });
  try {
    return await (prefersKernels ? newer() : byScanMethod(node, older, newer));
  } catch (error) {
    const code = error instanceof RpcError && error.code;
    if (prefersKernels && code === RPC_ERROR.methodNotFound) return older();
    // Only the newer batch can say that rings are cut.
    if (!prefersKernels && code === RPC_ERROR.pruned) return newer();
    throw error;
  }
}

/** Blocks that link to one another from `firstHeight` on, and list the transactions that their headers name. */
export async function fetchBatch(
  node: NodeLink,
  firstHeight: number,
  withRings: boolean,
  signal: AbortSignal | undefined,
  prefersKernels = false,
): Promise<Batch> {
  const answer = await ask(
    node,
    { start_height: firstHeight, ...(withRings && { with_rings: true }) },
    signal,
    prefersKernels,
  );
  const { hasKernels, rings_cut_up_to: cutUpTo = 0 } = answer;
  const blocks = decoded<ScanBlock[]>(node, () =>
    (hasKernels ? decodeKernelBlocks : decodeScanBlocks)(answer.blocks),
  ).map((block): HashedBlock => ({ ...block, hash: toHex(headerHash(block.header)) }));
  blocks.forEach((block, i) => {
    const { height, prevHash } = block.header;
    if (height !== firstHeight + i || (i > 0 && toHex(prevHash) !== blocks[i - 1].hash)) {
      throw new LyingNodeError(node, `blocks that do not link up at height ${firstHeight + i}`);
    }
    const fault = faultIn(block, withRings && height > cutUpTo);
    if (fault) throw new LyingNodeError(node, fault);
  });
  const change = blocks.findIndex(({ setSize }) => (setSize === undefined) !== (blocks[0].setSize === undefined));
  return {
    blocks: change < 0 ? blocks : blocks.slice(0, change),
    tipHeight: answer.tip_height,
    tipHash: answer.tip_hash,
    hasKernels,
    bytes: answer.blocks.length,
  };
}
