// Brings a ledger to a node's tip. The requests are the same whatever the wallet owns, unless its search widens.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { toHex } from '../../support/bytes.js';
import { SetFollower } from './spark/set-follower.js';
import { replaySet } from './spark/set-replay.js';
import { scannedSetSize, tipHasSetRoot } from '../spark/window-choice.js';
import { faultyNode, fetchBatch } from './batches.js';
import type { HashedBlock, Ledger } from './ledger.js';
import type { Checks } from '../checking/checks.js';
import type { CheckingWallet } from '../checking/node-tip.js';
import type { NodeLink } from '../node-link.js';

/** Outputs scanned in one go: a good batch for the ECDH, and short enough to answer Ctrl-C. */
const SLICE_OUTPUTS = 512;
const MAX_FORKS_IN_ONE_SYNC = 20;

export interface SyncOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((height: number, tipHeight: number) => void) | undefined;
  /** The owner's say-so to follow a branch with less work than the best that the wallet has checked. */
  acceptLessWork?: boolean | undefined;
}

export interface ChainPosition {
  /** Below the wallet's height if the node is behind the wallet, which then keeps what it knows. */
  nodeHeight: number;
  /** The lowest height that a reorganisation made the wallet go back to. */
  rewoundTo: number | undefined;
  checks: Checks;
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
  { ledger }: CheckingWallet & { readonly ledger: Ledger },
  node: NodeLink,
  { signal, onProgress }: SyncOptions,
  onChange: () => Promise<void>,
): Promise<ChainPosition> {
  const { state } = ledger;
  const withRings = ledger.keyring.isViewOnly;
  const checks: Checks = {
    headers: 0,
    proofsOfWork: 0,
    work: undefined,
    kernelsFrom: undefined,
    marksUnseen: [],
    warnings: [],
  };
  let rewoundTo: number | undefined;
  for (let forks = 0; forks < MAX_FORKS_IN_ONE_SYNC;) {
    const { blocks, tipHeight: nodeHeight, tipHash } = await fetchBatch(node, state.height + 1, withRings, signal);
    const isOurTip = (hash: Uint8Array): boolean => ledger.tipHash === undefined || ledger.tipHash === toHex(hash);
    const isAtNodeTip = (): boolean => state.height === nodeHeight && isOurTip(tipHash);

    if (blocks.length > 0 && isOurTip(blocks[0].header.prevHash)) {
      onProgress?.(state.height, nodeHeight);
      const set = blocks[0].setSize === undefined ? undefined : new SetFollower(ledger, node, blocks, signal);
      if (!set && tipHasSetRoot(state)) {
        throw faultyNode(`block ${state.height + 1} without a set root, after a block with one`);
      }
      if (set && state.checkpoints.length > 0 && scannedSetSize(state) === undefined) {
        await replaySet(ledger, node, blocks[0], { signal, onProgress });
        await onChange();
      }
      for (const slice of slicesOf(blocks)) {
        const sighted = ledger.sight(slice);
        ledger.applySighted(sighted, await set?.stepsOf(sighted));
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
      if (nodeHeight < state.height) return { nodeHeight, rewoundTo, checks };
    }
    if (!isAtNodeTip()) continue;
    if (!ledger.lookAgain()) return { nodeHeight, rewoundTo, checks };
    await onChange();
  }
  throw faultyNode('blocks that never link up with those scanned before');
}
