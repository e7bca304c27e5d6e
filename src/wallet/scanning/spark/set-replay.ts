// Numbers the coins from before Spark was active. No header of that time carries a root, so the set is built from
// genesis, and held to the first header that does. Every wallet that scanned any of those blocks reads them all, once.
import type { OutputKind } from '../../../protocol/constants.js';
import { usableFrom } from '../../../protocol/maturity.js';
import { emptyRoot } from '../../../protocol/spark/set.js';
import type { OutputPair } from '../../../protocol/spending.js';
import type { Output } from '../../../protocol/transaction.js';
import { equalBytes, fromHex, toHex } from '../../../support/bytes.js';
import { formatCount } from '../../../support/text.js';
import type { NodeLink } from '../../node-link.js';
import { fetchBatch } from '../batches.js';
import type { HashedBlock, Ledger } from '../ledger.js';
import type { SyncOptions } from '../sync.js';
import type { Coin } from '../../state/state.js';
import { falseSetError } from '../../spark/set-members.js';
import {
  coinsEnteringAfter,
  noteCopy,
  noteStep,
  type SetPosition,
  SetStep,
  takeBackSet,
} from '../../spark/set-numbers.js';

/** It holds only the outputs that have not entered yet. */
class SetReplay {
  position: SetPosition;
  readonly steps: SetStep[] = [];
  readonly copies: [coin: Coin, output: Output, kind: OutputKind, height: number][] = [];
  /** By the height at which they enter. */
  private readonly waiting = new Map<number, OutputPair[]>();

  constructor(private readonly ledger: Ledger) {
    this.position = { size: 0, root: emptyRoot(fromHex(ledger.keyring.network.checkpoints[0])) };
  }

  add({ header: { height }, transactions }: HashedBlock): void {
    const passed = new Set<Coin>();
    for (const [position, { txid, outputs }] of transactions.entries()) {
      const kind = position === 0 ? 'coinbase' : 'transfer';
      for (const [index, output] of outputs.entries()) {
        // Copied, since a view would keep its whole batch in memory.
        const pair = { publicKey: output.stealthAddress.slice(), commitment: output.commitment.slice() };
        const entry = usableFrom(kind, height, output.lockHeight);
        if (!this.waiting.get(entry)?.push(pair)) this.waiting.set(entry, [pair]);
        const coin = this.ledger.state.tables.coins.find('publicKey', toHex(pair.publicKey));
        if (!coin) continue;
        if (coin.height < height || passed.has(coin)) this.copies.push([coin, { ...output, ...pair }, kind, height]);
        else if (coin.txid === toHex(txid) && coin.outputIndex === index) passed.add(coin);
      }
    }
    const step = this.stepAt(height);
    this.waiting.delete(height + 1);
    if (step.milestones.length > 0 || step.numbers.size > 0) this.steps.push(step);
    this.position = step;
  }

  stepAt(height: number): SetStep {
    const wanted = coinsEnteringAfter(this.ledger.state, height).map(({ publicKey }) => publicKey);
    const step = new SetStep(height, this.position, new Set(wanted));
    for (const pair of this.waiting.get(height + 1) ?? []) step.add(pair);
    return step;
  }
}

/** `next` follows the ledger's tip, and carries a root. Nothing changes unless the blocks lead to that root. */
export async function replaySet(
  ledger: Ledger,
  node: NodeLink,
  next: HashedBlock,
  { signal, onProgress }: SyncOptions,
): Promise<void> {
  const { state, keyring } = ledger;
  const refusal = (): Error =>
    falseSetError(node, `blocks whose outputs do not make the set of block ${formatCount(next.header.height)}`);
  const replay = new SetReplay(ledger);
  let [height, hash] = [0, keyring.network.checkpoints[0]];
  while (height < state.height) {
    const { blocks, tipHeight } = await fetchBatch(node, height + 1, false, signal);
    if (blocks.length === 0 || toHex(blocks[0].header.prevHash) !== hash) throw refusal();
    for (const block of blocks.slice(0, state.height - height)) {
      replay.add(block);
      [height, hash] = [block.header.height, block.hash];
    }
    onProgress?.(height, tipHeight);
  }
  const { root } = replay.stepAt(next.header.height);
  if (hash !== ledger.tipHash || !equalBytes(root, next.header.sparkSetRoot)) throw refusal();

  state.checkpoints = state.checkpoints.map((checkpoint) => ({ ...checkpoint }));
  for (const checkpoint of state.checkpoints) delete checkpoint.setSize;
  takeBackSet(state, height);
  for (const copy of replay.copies) noteCopy(state, ...copy);
  for (const step of replay.steps) noteStep(state, keyring, step);
  state.checkpoints[state.checkpoints.length - 1].setSize = replay.position.size;
  state.setRoot = toHex(replay.position.root);
}
