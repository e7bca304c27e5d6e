// Brings a ledger to a node's tip. The requests are the same whatever the wallet owns, unless its search widens.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { decodeScanBlocks, type ScanBlock } from '../../api/scan-batch.js';
import { merkleRoot } from '../../protocol/block.js';
import { headerHash } from '../../protocol/header.js';
import { RuleError } from '../../protocol/rule-error.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { HashedBlock, Ledger } from './ledger.js';
import type { NodeLink } from '../node-link.js';

/** Outputs scanned in one go: a good batch for the ECDH, and short enough to answer Ctrl-C. */
const SLICE_OUTPUTS = 512;
const MAX_FORKS_IN_ONE_SYNC = 20;

export interface SyncOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((height: number, tipHeight: number) => void) | undefined;
}

export interface ChainPosition {
  /** Below the wallet's height if the node is behind the wallet, which then keeps what it knows. */
  nodeHeight: number;
  /** The lowest height that a reorganisation made the wallet go back to. */
  rewoundTo: number | undefined;
}

function faultyNode(fault: string): CoinCyncError {
  return new CoinCyncError(`The node sent ${fault}. Use another with --node.`);
}

function decodeBatch(bytes: Uint8Array): ScanBlock[] {
  try {
    return decodeScanBlocks(bytes);
  } catch (error) {
    throw error instanceof RuleError ? faultyNode('blocks that do not decode') : error;
  }
}

/** Blocks that link to one another from `firstHeight` on, and list the transactions that their headers name. */
function readBatch(bytes: Uint8Array, firstHeight: number, withRings: boolean): HashedBlock[] {
  const blocks = decodeBatch(bytes).map((block) => ({ ...block, hash: toHex(headerHash(block.header)) }));
  blocks.forEach(({ header, transactions }, i) => {
    if (header.height !== firstHeight + i || (i > 0 && toHex(header.prevHash) !== blocks[i - 1].hash)) {
      throw faultyNode(`blocks that do not link up at height ${firstHeight + i}`);
    }
    const isShaped =
      transactions.length > 0 && transactions.every(({ keyImages }, at) => (keyImages.length === 0) === (at === 0));
    if (!isShaped || !equalBytes(merkleRoot(transactions.map(({ txid }) => txid)), header.txRoot)) {
      throw faultyNode(`transactions that do not match block ${header.height}`);
    }
    if (withRings && transactions.some(({ keyImages, rings }) => keyImages.length !== (rings?.inputs.length ?? 0))) {
      throw faultyNode(`block ${header.height} without the rings that a view-only wallet needs`);
    }
  });
  return blocks;
}

function* slicesOf(blocks: readonly HashedBlock[]): Generator<HashedBlock[]> {
  let start = 0;
  let outputs = 0;
  for (const [i, { transactions }] of blocks.entries()) {
    for (const tx of transactions) outputs += tx.outputs.length;
    if (outputs < SLICE_OUTPUTS && i < blocks.length - 1) continue;
    yield blocks.slice(start, i + 1);
    [start, outputs] = [i + 1, 0];
  }
}

/** The lowest checkpoint at which the node has another block. */
async function findFork(ledger: Ledger, node: NodeLink, signal: AbortSignal | undefined): Promise<number | undefined> {
  const { checkpoints } = ledger.state;
  const { hashes } = await node.call(
    'get_block_hashes',
    { heights: checkpoints.map(({ height }) => height) },
    { signal },
  );
  return checkpoints.find(({ hash }, i) => hashes[i] && toHex(hashes[i]) !== hash)?.height;
}

/** `onChange` follows each step, when the state is whole and may be saved. */
export async function followChain(
  ledger: Ledger,
  node: NodeLink,
  { signal, onProgress }: SyncOptions,
  onChange: () => Promise<void>,
): Promise<ChainPosition> {
  const { state } = ledger;
  const withRings = ledger.keyring.isViewOnly;
  let rewoundTo: number | undefined;
  for (let forks = 0; forks < MAX_FORKS_IN_ONE_SYNC;) {
    const batch = await node.call(
      'get_scan_batch',
      { start_height: state.height + 1, ...(withRings && { with_rings: true }) },
      { signal },
    );
    const nodeHeight = batch.tip_height;
    const blocks = readBatch(batch.blocks, state.height + 1, withRings);
    const isOurTip = (hash: Uint8Array): boolean => ledger.tipHash === undefined || ledger.tipHash === toHex(hash);
    const isAtNodeTip = (): boolean => state.height === nodeHeight && isOurTip(batch.tip_hash);

    if (blocks.length > 0 && isOurTip(blocks[0].header.prevHash)) {
      onProgress?.(state.height, nodeHeight);
      for (const slice of slicesOf(blocks)) {
        ledger.apply(slice);
        await onChange();
        onProgress?.(state.height, nodeHeight);
        await nextTurn();
        signal?.throwIfAborted();
      }
    } else if (!isAtNodeTip()) {
      forks++;
      const fork = await findFork(ledger, node, signal);
      if (fork !== undefined) {
        ledger.rewind(fork - 1);
        state.heightBeforeRescan = 0;
        rewoundTo = Math.min(rewoundTo ?? Infinity, state.height);
        await onChange();
        continue;
      }
      if (nodeHeight < state.height) return { nodeHeight, rewoundTo };
    }
    if (!isAtNodeTip()) continue;
    if (!ledger.lookAgain()) return { nodeHeight, rewoundTo };
    await onChange();
  }
  throw faultyNode('blocks that never link up with those scanned before');
}
