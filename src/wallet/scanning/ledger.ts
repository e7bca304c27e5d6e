// The chain's effect on a wallet's state: blocks applied, and taken back. No I/O.
import type { ScanBlock, ScanTransaction } from '../../api/scan-batch.js';
import { keyImageOf } from '../../crypto/key-image.js';
import { coinbaseContext, outputSecret } from '../../protocol/output.js';
import { RING_VERSION } from '../../protocol/rings/format.js';
import { decodeTransaction, type Output } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { lacksRings, NAMELESS, noteTelling, takeBackAccounts } from './accounts.js';
import { thinCheckpoints } from '../checking/checkpoints.js';
import { blurredStart } from './checkpoints.js';
import type { Keyring } from '../keys/keyring.js';
import {
  claim,
  lastEpochSought,
  type PlacedOutput,
  type Sighting,
  sightOutputs,
  sightOutputsOnThreads,
  subaddressOf,
} from './scanner.js';
import { adoptImported } from './imported-payments.js';
import { contentDigestOf, noteContent, ownPaymentIn, renamePayment } from './own-payments.js';
import { adoptProposed } from './proposed-payments.js';
import { noteDepartures } from './reversals.js';
import {
  coinsWithKeyImagesOf,
  heedsMark,
  keepMarksAbove,
  noteFormerMarks,
  noteMarks,
  takeBackMarks,
} from './spend-marks.js';
import { isOwnNumber } from '../state/numbering.js';
import { lookAgainFrom } from '../state/look-again.js';
import type { Coin, Outgoing, WalletState } from '../state/state.js';
import { KeptDecoys } from '../rings/kept-decoys.js';
import { noteCopy, noteStep, type SetStep, takeBackSet } from '../spark/set-numbers.js';
import { coinsNamed } from '../state/balance.js';
import { noteRewind } from '../state/invoices.js';
import { heightsBetween, updateSent } from '../state/tables.js';

/** Anyone who knows an address can make strays, so only the newest are kept. */
const MAX_STRAYS = 1000;
/** A reorganisation can put a new epoch's first payment before the one that opened it. This looks back a day. */
const EPOCH_LOOKBACK_BLOCKS = 720;
/** A week, after which a confirmed payment's signed bytes and rings are dropped. */
export const BURIED_BLOCKS = 5040;

export interface HashedBlock extends ScanBlock {
  hash: string;
}

interface ChainOutput extends PlacedOutput {
  txid: Uint8Array;
  globalIndex: number;
}

/** Blocks, their outputs, and those of them that our view keys open. */
export interface SightedBlocks {
  blocks: readonly HashedBlock[];
  outputs: ChainOutput[][];
  /** The last key epoch that was tried. */
  lastEpoch: number;
  sightings: Map<Output, Sighting>;
}

type BlockStamp = Pick<Coin, 'height' | 'time'>;

function outputsOf({ header, firstTransferOutput, transactions }: ScanBlock): ChainOutput[] {
  let nextTransfer = firstTransferOutput;
  return transactions.flatMap(({ txid, version, keyImages, outputs }, position) => {
    const kind = position === 0 ? 'coinbase' : 'transfer';
    const context = position === 0 ? coinbaseContext(header.height) : keyImages[0];
    return outputs.map((output, index): ChainOutput => {
      const globalIndex = position === 0 ? header.height - 1 : nextTransfer++;
      return { output, place: { version, kind, context, index }, txid, globalIndex };
    });
  });
}

export class Ledger {
  /** The node that the blocks now being applied came from. */
  teller: string = NAMELESS;
  private readonly keptDecoys: KeptDecoys;
  private departedTxids: Set<string>;
  /** Payments in blocks up to here have had their bytes and rings dropped. Unset until the first `settle`. */
  private buriedHeight: number | undefined;

  constructor(
    readonly state: WalletState,
    readonly keyring: Keyring,
  ) {
    this.keptDecoys = new KeptDecoys(state.decoys);
    this.departedTxids = new Set(Object.keys(state.departed ?? {}));
  }

  /** Undefined before the first block of a scan that starts from a restore height. */
  get tipHash(): string | undefined {
    return this.state.height === 0 ? this.keyring.network.checkpoints[0] : this.state.checkpoints.at(-1)?.hash;
  }

  /** The costly half of `apply`, which changes nothing. */
  async sight(blocks: readonly HashedBlock[], threads: number): Promise<SightedBlocks> {
    const [outputs, lastEpoch] = [blocks.map(outputsOf), lastEpochSought(this.state)];
    const sightings = await sightOutputsOnThreads(outputs.flat(), this.keyring, this.state, threads);
    return { blocks, outputs, lastEpoch, sightings };
  }

  /** The caller owes blocks that follow the tip. If they widen the search, `lookAgain` will go back. */
  apply(blocks: readonly HashedBlock[]): void {
    const outputs = blocks.map(outputsOf);
    this.applySighted({ blocks, outputs, sightings: sightOutputs(outputs.flat(), this.keyring, this.state) });
  }

  /** `steps` are beside the blocks, if those carry a set root. */
  applySighted({ blocks, outputs, sightings }: Omit<SightedBlocks, 'lastEpoch'>, steps?: readonly SetStep[]): void {
    const { state } = this;
    const before = { epoch: state.epoch, height: state.height };
    blocks.forEach((block, i) => {
      const {
        header: { height, timestamp },
        hash,
        transactions,
      } = block;
      const [stamp, step] = [{ height, time: timestamp }, steps?.[i]];
      for (const tx of transactions) this.noteSpends(tx, stamp);
      for (const placed of outputs[i]) {
        const { output, place } = placed;
        const copied = step && state.tables.coins.find('publicKey', toHex(output.stealthAddress));
        if (copied) noteCopy(state, copied, output, place.kind, height);
        const sighting = sightings.get(output);
        if (sighting) this.noteSighting(sighting, placed, stamp);
        this.keptDecoys.relocate(output, place.kind, placed.globalIndex, height);
      }
      if (step) noteStep(state, this.keyring, step);
      const told = noteTelling(state, this.teller, block);
      state.checkpoints.push({ height, hash, ...(step && { setSize: step.size }), told });
      state.setRoot = step && toHex(step.root);
      state.height = height;
    });
    state.checkpoints = thinCheckpoints(state.checkpoints, state.height);

    if (sightings.size === 0) return;
    const reached = state.strays.find(
      ({ epoch, spendKey }) => subaddressOf(epoch, spendKey, this.keyring, state) !== undefined,
    );
    if (reached) lookAgainFrom(state, reached.height);
    if (state.epoch > before.epoch) lookAgainFrom(state, Math.max(1, before.height - EPOCH_LOOKBACK_BLOCKS));
  }

  /** Goes back to scan again from `height` or before. */
  reopenFrom(height: number): void {
    const { state } = this;
    state.heightBeforeRescan = Math.max(state.heightBeforeRescan, state.checkpoints.at(-1)?.height ?? 0);
    if (height < state.restoreHeight) {
      state.restoreHeight = blurredStart(height, Math.max(state.height, height)) + 1;
      this.rewind(0);
    } else if (height <= state.height) this.rewind(blurredStart(height, state.height));
  }

  /** For a scan that has reached the tip: goes back if its search has widened. Sooner would tell the node where. */
  lookAgain(): boolean {
    const { lookAgainFrom: height, restoreHeight } = this.state;
    if (height === undefined) return false;
    this.state.lookAgainFrom = undefined;
    this.reopenFrom(Math.max(height, restoreHeight));
    return true;
  }

  /** Takes back every block above the last checkpoint at or below `height`. */
  rewind(height: number): void {
    const { state } = this;
    state.checkpoints = state.checkpoints.filter((checkpoint) => checkpoint.height <= height);
    const tip = (state.height = state.checkpoints.at(-1)?.height ?? state.restoreHeight - 1);
    noteDepartures(state, tip);
    noteRewind(state.invoiceWatch, tip);
    takeBackAccounts(state, tip);
    keepMarksAbove(state, tip);
    state.strays = state.strays.filter((stray) => stray.height <= tip);
    const { coins, outgoing } = state.tables;
    coins.remove(state.coins.filter((coin) => coin.height > tip));
    for (const coin of state.coins) {
      if (coin.spentBy && coin.spentBy.height > tip) coins.update(coin, { spentBy: undefined });
      takeBackMarks(coins, coin, tip);
    }
    takeBackSet(state, tip);
    if (tip < Math.max(state.lookAgainFrom ?? 0, state.restoreHeight)) state.lookAgainFrom = undefined;

    const undone = state.outgoing.filter(({ status }) => status.is === 'confirmed' && status.height > tip);
    for (const each of undone) outgoing.update(each, { status: { is: 'pending' } });
    outgoing.remove(undone.filter(({ sent, digest }) => !sent || digest));

    this.keptDecoys.takeBack(tip);
    this.departedTxids = new Set(Object.keys(state.departed ?? {}));
    this.buriedHeight &&= Math.min(this.buriedHeight, tip);
  }

  record(outgoing: Outgoing): void {
    this.state.tables.outgoing.add(outgoing);
    noteContent(this.state, outgoing);
  }

  /** Its signed bytes stay, in case it is recorded again. */
  forget(outgoing: Outgoing): void {
    this.state.tables.outgoing.remove([outgoing]);
  }

  /** For a scan that has reached the tip: fails the pending payments that can no longer confirm. */
  settle(): void {
    const { tables, transactions } = this.state;
    this.dropBuried();
    for (const each of tables.outgoing.all('status', 'pending')) {
      const fail = (reason: string): void => tables.outgoing.update(each, { status: { is: 'failed', reason } });
      if (coinsNamed(this.state, each.inputs).some((coin) => this.isSpentByRival(coin, each))) {
        fail('another transaction spent one of its coins');
      } else if (!transactions.has(each.txid)) fail('a deep reorganisation took it off the chain');
    }
  }

  private dropBuried(): void {
    const { tables, outgoing, transactions, decoys, windows, height } = this.state;
    const [before, last] = [this.buriedHeight, Math.max(0, height - BURIED_BLOCKS - 1)];
    const candidates = before === undefined ? outgoing : tables.outgoing.under('height', heightsBetween(before, last));
    for (const { txid, status, inputs } of candidates) {
      if (status.is !== 'confirmed' || status.height > last) continue;
      transactions.delete(txid);
      for (const shelf of [decoys, windows]) for (const input of inputs) shelf.delete(input);
    }
    this.buriedHeight = last;
    if (before !== undefined) return;
    // A sweep that was killed while it was signed leaves bytes that no payment names.
    for (const txid of transactions.items.keys()) if (!tables.outgoing.has('txid', txid)) transactions.delete(txid);
  }

  /** A false mark must not fail a payment that can still confirm, so one counts only beside a key image of its own. */
  private isSpentByRival({ spentBy, marks = [], keyImage: known }: Coin, { txid }: Outgoing): boolean {
    const { tables, transactions } = this.state;
    if (!spentBy) return false;
    if (known !== undefined || tables.outgoing.find('txid', spentBy.txid)?.sent) return true;
    const bytes = transactions.get(txid);
    if (!bytes) return true;
    const keyImages = decodeTransaction(bytes).inputs.map(({ keyImage }) => toHex(keyImage));
    return marks.some(({ keyImage }) => keyImages.includes(keyImage));
  }

  private coinsSpentBy(tx: ScanTransaction, height: number): Coin[] {
    const { keyring, state } = this;
    const proven = coinsWithKeyImagesOf(tx, state);
    if (keyring.hasSpendKeys) return proven;
    const own = ownPaymentIn(state, tx);
    const marked = lacksRings(tx) ? noteFormerMarks(tx, height, state) : noteMarks(tx, height, this, !!own?.sent);
    // Our own record of a payment outranks marks, which can be false or left out. Otherwise the first mark counts.
    if (own?.sent) return coinsNamed(state, own.inputs);
    return [...proven, ...marked.filter((coin) => !coin.spentBy && heedsMark(state, coin, tx))];
  }

  private noteSpends(tx: ScanTransaction, stamp: BlockStamp): void {
    adoptImported(this.state, tx, this.keyring.network);
    const spent = this.coinsSpentBy(tx, stamp.height);
    if (spent.length === 0) return;
    const { tables } = this.state;
    const txid = toHex(tx.txid);
    const spentBy = { txid, ...stamp };
    for (const coin of spent) tables.coins.update(coin, { spentBy });
    const status = { is: 'confirmed', ...stamp } as const;
    const known = ownPaymentIn(this.state, tx);
    if (!known) {
      const digest = this.keyring.membership && { digest: contentDigestOf(tx) };
      const found = { txid, fee: tx.fee, inputs: spent.map((coin) => coin.publicKey), status, ...digest };
      this.record(found);
      return adoptProposed(this.state, found);
    }
    if (known.txid !== txid) renamePayment(this.state, known, txid);
    tables.outgoing.update(known, { status });
    // It is public now. Should a reorganisation undo it, there is no stem phase to wait out.
    updateSent(tables, known, { acceptedAt: undefined });
  }

  private noteSighting(sighting: Sighting, { txid, globalIndex }: ChainOutput, stamp: BlockStamp): void {
    const { state, keyring } = this;
    const { output, place, epoch, sharedSecret, spendKey } = sighting;
    const found = claim(sighting, keyring, state);
    if (found.is === 'stray' && state.strays.push({ height: stamp.height, epoch, spendKey }) > MAX_STRAYS) {
      state.strays.shift();
    }
    if (found.is !== 'ours') return;

    const { subaddress, opened } = found;
    const publicKey = toHex(output.stealthAddress);
    // No valid chain holds one payment twice, but a node can say that it does.
    if (state.tables.coins.has('publicKey', publicKey)) return;
    const made = { version: place.version, commitment: output.commitment };
    const secret = keyring.hasSpendKeys
      ? outputSecret(sharedSecret, keyring.keysOf(epoch), subaddress, made)
      : undefined;
    const coin: Coin = {
      publicKey,
      keyImage: secret
        ? toHex(keyImageOf(secret, output.stealthAddress))
        : state.tables.keyImages.find('publicKey', publicKey)?.keyImage,
      sharedSecret: toHex(sharedSecret),
      amount: opened.amount,
      memo: opened.memo,
      lockHeight: output.lockHeight,
      epoch,
      subaddress,
      txid: toHex(txid),
      outputIndex: place.index,
      kind: place.kind,
      globalIndex,
      ...(place.version !== RING_VERSION && { version: place.version }),
      ...stamp,
    };
    state.tables.coins.add(coin);
    this.noteReturn(coin.txid);
    // Some other copy of the wallet gave this address out, and may have given out later ones.
    const isUnknown =
      epoch > state.epoch || (epoch === state.epoch && subaddress > (state.highestSubaddress[epoch] ?? 0));
    if (isUnknown && isOwnNumber(state, subaddress)) state.mayRepeatAddresses = true;
    state.epoch = Math.max(state.epoch, epoch);
    while (state.highestSubaddress.length <= epoch) state.highestSubaddress.push(0);
    state.highestSubaddress[epoch] = Math.max(state.highestSubaddress[epoch], subaddress);
  }

  /** The txid decides, not the coin's key: a sender can put the same key in a rival transaction, with another amount. */
  private noteReturn(txid: string): void {
    const { state, departedTxids } = this;
    if (state.departed && departedTxids.delete(txid)) Reflect.deleteProperty(state.departed, txid);
    if (departedTxids.size === 0) state.departed = undefined;
  }
}
