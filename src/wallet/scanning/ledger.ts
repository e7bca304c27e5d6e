// The chain's effect on a wallet's state: blocks applied, and taken back. No I/O.
import type { ScanBlock, ScanTransaction } from '../../api/scan-batch.js';
import { keyImageOf } from '../../crypto/clsag.js';
import { coinbaseContext, outputSecret } from '../../protocol/output.js';
import { decodeTransaction } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { blurredStart, thinCheckpoints } from './checkpoints.js';
import type { Keyring } from '../keys/keyring.js';
import { claim, type PlacedOutput, type Sighting, sightOutputs, subaddressOf } from './scanner.js';
import { noteDepartures } from './reversals.js';
import { noteMarks, takeBackMarks } from './spend-marks.js';
import type { Coin, Decoy, Outgoing, WalletState } from '../state/state.js';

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

type BlockStamp = Pick<Coin, 'height' | 'time'>;

function outputsOf({ header, firstTransferOutput, transactions }: ScanBlock): ChainOutput[] {
  let nextTransfer = firstTransferOutput;
  return transactions.flatMap(({ txid, keyImages, outputs }, position) => {
    const kind = position === 0 ? 'coinbase' : 'transfer';
    const context = position === 0 ? coinbaseContext(header.height) : keyImages[0];
    return outputs.map((output, index): ChainOutput => {
      const globalIndex = position === 0 ? header.height - 1 : nextTransfer++;
      return { output, place: { kind, context, index }, txid, globalIndex };
    });
  });
}

export class Ledger {
  private coinsByKeyImage = new Map<string, Coin>();
  private coinsByPublicKey = new Map<string, Coin>();
  private outgoingByTxid = new Map<string, Outgoing>();
  private departedTxids = new Set<string>();
  /** Members of our past rings that a reorganisation took off the chain, by public key. */
  private displaced = new Map<string, Decoy[]>();

  constructor(
    readonly state: WalletState,
    readonly keyring: Keyring,
  ) {
    this.index();
  }

  /** Undefined before the first block of a scan that starts from a restore height. */
  get tipHash(): string | undefined {
    return this.state.height === 0 ? this.keyring.network.checkpoints[0] : this.state.checkpoints.at(-1)?.hash;
  }

  /** The caller owes blocks that follow the tip. If they widen the search, `lookAgain` will go back. */
  apply(blocks: readonly HashedBlock[]): void {
    const { state } = this;
    const before = { epoch: state.epoch, height: state.height };
    const outputs = blocks.map(outputsOf);
    const sightings = sightOutputs(outputs.flat(), this.keyring, state);
    blocks.forEach(({ header, hash, transactions }, i) => {
      const stamp = { height: header.height, time: header.timestamp };
      for (const tx of transactions) this.noteSpends(tx, stamp);
      for (const placed of outputs[i]) {
        const sighting = sightings.get(placed.output);
        if (sighting) this.noteSighting(sighting, placed, stamp);
        if (this.displaced.size > 0) this.relocateDecoys(placed, header.height);
      }
      state.checkpoints.push({ height: header.height, hash });
      state.height = header.height;
    });
    state.checkpoints = thinCheckpoints(state.checkpoints, state.height);

    if (sightings.size === 0) return;
    const reached = state.strays.find(
      ({ epoch, spendKey }) => subaddressOf(epoch, spendKey, this.keyring, state) !== undefined,
    );
    const lookAgainFrom = (height: number): void => {
      state.lookAgainFrom = Math.min(state.lookAgainFrom ?? Infinity, Math.max(1, height));
    };
    if (reached) lookAgainFrom(reached.height);
    if (state.epoch > before.epoch) lookAgainFrom(before.height - EPOCH_LOOKBACK_BLOCKS);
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
    const { lookAgainFrom, restoreHeight } = this.state;
    if (lookAgainFrom === undefined) return false;
    this.state.lookAgainFrom = undefined;
    this.reopenFrom(Math.max(lookAgainFrom, restoreHeight));
    return true;
  }

  /** Takes back every block above the last checkpoint at or below `height`. */
  rewind(height: number): void {
    const { state } = this;
    state.checkpoints = state.checkpoints.filter((checkpoint) => checkpoint.height <= height);
    const tip = (state.height = state.checkpoints.at(-1)?.height ?? state.restoreHeight - 1);
    noteDepartures(state, tip);
    state.strays = state.strays.filter((stray) => stray.height <= tip);
    state.coins = state.coins.filter((coin) => coin.height <= tip);
    for (const coin of state.coins) {
      if (coin.spentBy && coin.spentBy.height > tip) coin.spentBy = undefined;
      takeBackMarks(coin, tip);
    }
    if (tip < Math.max(state.lookAgainFrom ?? 0, state.restoreHeight)) state.lookAgainFrom = undefined;

    const isUndone = ({ status }: Outgoing): boolean => status.is === 'confirmed' && status.height > tip;
    state.outgoing = state.outgoing.filter((outgoing) => outgoing.sent || !isUndone(outgoing));
    for (const outgoing of state.outgoing.filter(isUndone)) outgoing.status = { is: 'pending' };

    for (const { member } of Object.values(state.decoys).flat()) {
      if (member?.height !== undefined && member.height > tip) member.height = undefined;
    }
    this.index();
  }

  record(outgoing: Outgoing): void {
    this.state.outgoing.push(outgoing);
    this.outgoingByTxid.set(outgoing.txid, outgoing);
  }

  forget(outgoing: Outgoing): void {
    this.state.outgoing = this.state.outgoing.filter((each) => each !== outgoing);
    this.outgoingByTxid.delete(outgoing.txid);
  }

  /** For a scan that has reached the tip: fails the pending payments that can no longer confirm. */
  settle(): void {
    const { outgoing, height, decoys } = this.state;
    for (const each of outgoing) {
      const { status, sent, inputs } = each;
      if (status.is === 'confirmed' && height - status.height > BURIED_BLOCKS) {
        if (sent) sent.bytes = undefined;
        for (const input of inputs) Reflect.deleteProperty(decoys, input);
      }
      if (status.is !== 'pending') continue;
      if (inputs.some((input) => this.isSpentByRival(input, each))) {
        each.status = { is: 'failed', reason: 'another transaction spent one of its coins' };
      } else if (!sent?.bytes) {
        each.status = { is: 'failed', reason: 'a deep reorganisation took it off the chain' };
      }
    }
  }

  /** A false mark must not fail a payment that can still confirm, so one counts only beside a key image of its own. */
  private isSpentByRival(input: string, { sent }: Outgoing): boolean {
    const coin = this.coinsByPublicKey.get(input);
    if (!coin?.spentBy) return false;
    if (!this.keyring.isViewOnly || !sent?.bytes || this.outgoingByTxid.get(coin.spentBy.txid)?.sent) return true;
    const keyImages = decodeTransaction(fromHex(sent.bytes)).inputs.map(({ keyImage }) => toHex(keyImage));
    return coin.marks?.some(({ keyImage }) => keyImages.includes(keyImage)) ?? false;
  }

  private indexCoin(coin: Coin): void {
    this.coinsByPublicKey.set(coin.publicKey, coin);
    if (coin.keyImage !== undefined) this.coinsByKeyImage.set(coin.keyImage, coin);
  }

  private index(): void {
    this.coinsByKeyImage = new Map();
    this.coinsByPublicKey = new Map();
    for (const coin of this.state.coins) this.indexCoin(coin);
    this.outgoingByTxid = new Map(this.state.outgoing.map((outgoing) => [outgoing.txid, outgoing]));
    this.departedTxids = new Set(Object.keys(this.state.departed ?? {}));
    this.displaced = new Map();
    for (const decoy of Object.values(this.state.decoys).flat()) {
      if (!decoy.member || decoy.member.height !== undefined) continue;
      const { publicKey } = decoy.member;
      this.displaced.set(publicKey, [...(this.displaced.get(publicKey) ?? []), decoy]);
    }
  }

  private coinsSpentBy(tx: ScanTransaction, height: number): Coin[] {
    const { keyring, state, coinsByPublicKey } = this;
    if (!keyring.isViewOnly) return tx.keyImages.flatMap((keyImage) => this.coinsByKeyImage.get(toHex(keyImage)) ?? []);
    const marked = noteMarks(tx, height, coinsByPublicKey, keyring.viewKeysOf(state.epoch).viewSecret);
    // Our own record of a payment outranks marks, which can be false or left out. Otherwise the first mark counts.
    const own = this.outgoingByTxid.get(toHex(tx.txid));
    return own?.sent
      ? own.inputs.flatMap((input) => coinsByPublicKey.get(input) ?? [])
      : marked.filter((coin) => !coin.spentBy);
  }

  private noteSpends(tx: ScanTransaction, stamp: BlockStamp): void {
    const spent = this.coinsSpentBy(tx, stamp.height);
    if (spent.length === 0) return;
    const txid = toHex(tx.txid);
    for (const coin of spent) coin.spentBy = { txid, ...stamp };
    const status = { is: 'confirmed', ...stamp } as const;
    const known = this.outgoingByTxid.get(txid);
    // It is public now. Should a reorganisation undo it, there is no stem phase to wait out.
    if (known?.sent) known.sent.acceptedAt = undefined;
    if (known) known.status = status;
    else this.record({ txid, fee: tx.fee, inputs: spent.map((coin) => coin.publicKey), status });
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
    if (this.coinsByPublicKey.has(publicKey)) return;
    const secret = keyring.isViewOnly ? undefined : outputSecret(sharedSecret, keyring.keysOf(epoch), subaddress);
    const coin: Coin = {
      publicKey,
      keyImage: secret && toHex(keyImageOf(secret, output.stealthAddress)),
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
      ...stamp,
    };
    state.coins.push(coin);
    this.indexCoin(coin);
    this.noteReturn(coin.txid);
    // Some other copy of the wallet gave this address out, and may have given out later ones.
    const isUnknown =
      epoch > state.epoch || (epoch === state.epoch && subaddress > (state.highestSubaddress[epoch] ?? 0));
    if (isUnknown) state.mayRepeatAddresses = true;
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

  private relocateDecoys({ output, place, globalIndex }: ChainOutput, height: number): void {
    for (const decoy of this.displaced.get(toHex(output.stealthAddress)) ?? []) {
      if (decoy.member?.commitment !== toHex(output.commitment) || decoy.member.height !== undefined) continue;
      decoy.kind = place.kind;
      decoy.index = globalIndex;
      // A time-locked output may be a stranger's copy, so the search goes on.
      if (output.lockHeight === undefined) decoy.member.height = height;
    }
  }
}
