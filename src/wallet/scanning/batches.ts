// A batch of blocks from a node, checked as far as it can be by itself.
import { decodeKernelBlocks } from '../../api/kernel-batch.js';
import { decodeScanBlocks, type ScanBlock } from '../../api/scan-batch.js';
import { merkleRoot } from '../../protocol/block.js';
import { headerHash } from '../../protocol/header.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { RuleError } from '../../protocol/rule-error.js';
import { equalBytes, isAllZero, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import type { HashedBlock } from './ledger.js';
import { byScanMethod } from './scan-methods.js';

export interface Batch {
  /** They all carry a set root, or none does. */
  blocks: HashedBlock[];
  tipHeight: number;
  tipHash: Uint8Array;
}

export function faultyNode(fault: string): CoinCyncError {
  return new CoinCyncError(`The node sent ${fault}. Use another with --node.`);
}

function decoded(decode: () => ScanBlock[]): HashedBlock[] {
  try {
    return decode().map((block) => ({ ...block, hash: toHex(headerHash(block.header)) }));
  } catch (error) {
    throw error instanceof RuleError ? faultyNode('blocks that do not decode') : error;
  }
}

function checkContent({ header, transactions, setSize }: ScanBlock, withRings: boolean): void {
  const isShaped =
    transactions.length > 0 && transactions.every(({ keyImages }, at) => (keyImages.length === 0) === (at === 0));
  if (!isShaped || !equalBytes(merkleRoot(transactions.map(({ txid }) => txid)), header.txRoot)) {
    throw faultyNode(`transactions that do not match block ${header.height}`);
  }
  if (isAllZero(header.sparkSetRoot) !== (setSize === undefined)) {
    throw faultyNode(`block ${header.height} in a form that does not fit its set root`);
  }
  const newer = setSize === undefined && transactions.find(({ version }) => version !== RING_VERSION);
  if (newer)
    throw faultyNode(`a version ${newer.version} transaction in block ${header.height}, which has no set root`);
  const lacksRings = transactions.some(
    ({ version, keyImages, rings }) => version === RING_VERSION && keyImages.length !== (rings?.inputs.length ?? 0),
  );
  if (withRings && lacksRings)
    throw faultyNode(`block ${header.height} without the rings that a view-only wallet needs`);
}

/** Blocks that link to one another from `firstHeight` on, and list the transactions that their headers name. */
export async function fetchBatch(
  node: NodeLink,
  firstHeight: number,
  withRings: boolean,
  signal: AbortSignal | undefined,
): Promise<Batch> {
  const params = { start_height: firstHeight, ...(withRings && { with_rings: true }) };
  const { answer, decode } = await byScanMethod(
    node,
    async () => ({ answer: await node.call('get_scan_batch', params, { signal }), decode: decodeScanBlocks }),
    async () => ({ answer: await node.call('get_kernel_batch', params, { signal }), decode: decodeKernelBlocks }),
  );
  const blocks = decoded(() => decode(answer.blocks));
  blocks.forEach((block, i) => {
    const { height, prevHash } = block.header;
    if (height !== firstHeight + i || (i > 0 && toHex(prevHash) !== blocks[i - 1].hash)) {
      throw faultyNode(`blocks that do not link up at height ${firstHeight + i}`);
    }
    checkContent(block, withRings);
  });
  const change = blocks.findIndex(({ setSize }) => (setSize === undefined) !== (blocks[0].setSize === undefined));
  return {
    blocks: change < 0 ? blocks : blocks.slice(0, change),
    tipHeight: answer.tip_height,
    tipHash: answer.tip_hash,
  };
}
