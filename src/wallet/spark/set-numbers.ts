// The set's effect on a wallet's state: each coin's number, and the roots that windows are held to. No I/O.
import { CHUNK_SIZE } from '../../crypto/spark/window.js';
import type { OutputKind } from '../../protocol/constants.js';
import { usableFrom } from '../../protocol/maturity.js';
import { nextRoot } from '../../protocol/spark/set.js';
import type { OutputPair } from '../../protocol/spending.js';
import type { Output } from '../../protocol/transaction.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { commitmentOf } from '../keys/coin-keys.js';
import type { Keyring } from '../keys/keyring.js';
import { unlockHeightOf } from '../state/balance.js';
import type { Milestone } from '../state/set.js';
import type { Coin, WalletState } from '../state/state.js';
import { MILESTONE_STEP, scannedSetSize, windowShiftOf } from './window-choice.js';

/** Past it a coin takes the number of a copy that entered with it, which spends it just as well. */
const MAX_COPIES = 100;

export interface SetPosition {
  size: number;
  root: Uint8Array;
}

/** What the header at `height` adds to the set: the outputs that enter at the next height. */
export class SetStep implements SetPosition {
  size: number;
  root: Uint8Array;
  readonly milestones: Milestone[] = [];
  /** By P ‖ C in hex: the last numbers of the members that have a wanted key. */
  readonly numbers = new Map<string, number[]>();

  /** `wanted` are the public keys of the outputs among them that may be ours. */
  constructor(
    readonly height: number,
    before: SetPosition,
    private readonly wanted: ReadonlySet<string>,
  ) {
    ({ size: this.size, root: this.root } = before);
  }

  add(pair: OutputPair): void {
    if (this.wanted.size > 0 && this.wanted.has(toHex(pair.publicKey))) {
      const name = toHex(pair.publicKey) + toHex(pair.commitment);
      this.numbers.set(name, [...(this.numbers.get(name) ?? []).slice(-MAX_COPIES), this.size]);
    }
    this.root = nextRoot(this.root, this.size++, pair);
    if (this.size % MILESTONE_STEP !== 0) return;
    const { size, height } = this;
    this.milestones.push(size % CHUNK_SIZE === 0 ? { size, height, root: toHex(this.root) } : { size, height });
  }
}

/** The coins that the header at `height` is the first to cover. */
export const coinsEnteringAfter = ({ tables }: WalletState, height: number): Coin[] =>
  tables.coins.all('entry', height + 1);

/** For an output after `coin` in chain order, with the same key. Only a copy that enters with the coin could pass for it. */
export function noteCopy(state: WalletState, coin: Coin, output: Output, kind: OutputKind, height: number): void {
  const { copies = [] } = coin;
  const entersWithIt = usableFrom(kind, height, output.lockHeight) === unlockHeightOf(coin);
  if (!entersWithIt || copies.length >= MAX_COPIES || toHex(output.commitment) !== toHex(commitmentOf(coin))) return;
  state.tables.coins.update(coin, { copies: [...copies, height] });
}

/** The caller owes a step that some header's root vouches for. A coin that is not in it stays without a number. */
export function noteStep(state: WalletState, keyring: Keyring, step: SetStep): void {
  const { coins, milestones } = state.tables;
  for (const each of step.milestones) milestones.add(each);
  for (const coin of coinsEnteringAfter(state, step.height)) {
    const numbers = step.numbers.get(coin.publicKey + toHex(commitmentOf(coin)));
    if (!numbers) continue;
    // Counted from the end, since copies before it may be in blocks that were never scanned.
    const index = numbers.at(-1 - (coin.copies?.length ?? 0)) ?? numbers[0];
    const shift = windowShiftOf(keyring.viewKeysOf(coin.epoch).viewSecret, fromHex(coin.publicKey));
    coins.update(coin, { setPlace: { index, shift } });
  }
}

/** Once the checkpoints above `tip` are gone. If that block has no root, all is worked out again at the next that has. */
export function takeBackSet(state: WalletState, tip: number): void {
  const { coins, milestones } = state.tables;
  const kept = scannedSetSize(state) === undefined ? -1 : tip;
  state.setRoot = undefined;
  milestones.remove(milestones.rows.filter(({ height }) => height > kept));
  for (const coin of state.coins) {
    if (coin.setPlace && unlockHeightOf(coin) > kept + 1) coins.update(coin, { setPlace: undefined });
    const copies = coin.copies?.filter((height) => height <= kept);
    if (copies?.length !== coin.copies?.length) coins.update(coin, { copies: copies?.length ? copies : undefined });
  }
}
