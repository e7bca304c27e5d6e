// Which window hides a coin: docs/spark-protocol.md, section 6. It all follows from what was scanned. No I/O.
import type { NodeWarning } from '../../api/node-warnings.js';
import { taggedHash } from '../../crypto/hash.js';
import type { Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { CHUNK_SIZE, WINDOW_SIZE, windowStart } from '../../crypto/spark/window.js';
import { formatCync } from '../../protocol/amount.js';
import { LEAST_SET_END, SET_LAG_BLOCKS } from '../../protocol/spark/set.js';
import { fromHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount, plural } from '../../support/text.js';
import type { Coin, WalletState } from '../state/state.js';

const SHIFTS = 4;
/** The set's growth is noted at each multiple of this. */
export const MILESTONE_STEP = 1024;
const FEW_BLOCKS = 10;

export const windowShiftOf = (viewSecret: Scalar, publicKey: Point): number =>
  taggedHash('spark-window', viewSecret, publicKey)[0] % SHIFTS;

export const setEndAt = ({ index, shift }: NonNullable<Coin['setPlace']>, setSize: number): number =>
  Math.min(setSize, Math.max(WINDOW_SIZE, (Math.floor(index / CHUNK_SIZE) + 1 + shift) * CHUNK_SIZE));

/** Undefined unless the last block scanned carries a root. */
export const scannedSetSize = ({ checkpoints }: WalletState): number | undefined => checkpoints.at(-1)?.setSize;

/** Of the set that the next block can spend from. */
export function setSizeOf(state: WalletState): number {
  const size = scannedSetSize(state);
  if (size !== undefined) return size;
  throw new CoinCyncError('The wallet has scanned no block since Spark became active. Try again after the next block.');
}

function placeOf(state: WalletState, coin: Coin): NonNullable<Coin['setPlace']> {
  setSizeOf(state);
  if (coin.setPlace) return coin.setPlace;
  throw new CoinCyncError(
    `A coin of ${formatCync(coin.amount)}, from block ${formatCount(coin.height)}, is not in the chain's set of outputs. ` +
      'If it is unlocked, a node misreported that block: run "coincync wallet rescan" with another --node.',
  );
}

export const setIndexOf = (state: WalletState, coin: Coin): number => placeOf(state, coin).index;

/** For a first attempt. */
export const setEndFor = (state: WalletState, coin: Coin): number => setEndAt(placeOf(state, coin), setSizeOf(state));

/** Known for the set as it stands, and for the end of each chunk that the scan saw fill. */
export function rootAt(state: WalletState, size: number): Uint8Array | undefined {
  const root = (size === scannedSetSize(state) && state.setRoot) || state.tables.milestones.find('size', size)?.root;
  return root === undefined ? undefined : fromHex(root);
}

export interface WindowChoice {
  setEnd: number;
  /** Undefined for a kept window that the set has outgrown. `openWindow` gives its root. */
  root: Uint8Array | undefined;
  /** An earlier attempt had another window, and whoever saw both knows that the coin is in their overlap. */
  replacesKept: boolean;
}

/** A window that is not full was the whole set at `height`, and each later block adds a reward to the set. */
export const isOutlived = (state: WalletState, { setEnd, height }: { setEnd: number; height: number }): boolean =>
  setEnd < WINDOW_SIZE && state.height + 1 - height > SET_LAG_BLOCKS;

function keptSetEnd(state: WalletState, coin: Coin): number | undefined {
  const kept = state.windows.get(coin.publicKey);
  if (!kept) return undefined;
  const [{ setEnd }, index] = [kept, setIndexOf(state, coin)];
  const isLargeEnough = !isOutlived(state, kept);
  const holdsCoin = windowStart(setEnd) <= index && index < setEnd;
  return isLargeEnough && holdsCoin && setEnd >= LEAST_SET_END && setEnd <= setSizeOf(state) ? setEnd : undefined;
}

/** That of an earlier attempt, while the rules allow it. */
export function windowFor(state: WalletState, coin: Coin): WindowChoice {
  const setEnd = keptSetEnd(state, coin) ?? setEndFor(state, coin);
  const earlier = state.windows.get(coin.publicKey)?.setEnd ?? setEnd;
  return { setEnd, root: rootAt(state, setEnd), replacesKept: earlier !== setEnd };
}

/** The caller owes a save before the window leaves the wallet. */
export function keepWindow(state: WalletState, { publicKey }: Coin, setEnd: number): void {
  if (state.windows.get(publicKey)?.setEnd === setEnd) return;
  state.windows.set(publicKey, { setEnd, height: state.height + 1 });
}

/** Whoever made most of a window's members knows that they are not the coin. */
export function windowWarnings(state: WalletState, setEnd: number): NodeWarning[] {
  const { milestones } = state.tables;
  const first = Math.floor(windowStart(setEnd) / MILESTONE_STEP) + 1;
  const heightAt = (size: number): number | undefined => milestones.find('size', size)?.height;
  for (let size = first * MILESTONE_STEP; size + WINDOW_SIZE / 2 <= setEnd; size += MILESTONE_STEP) {
    const [from, to] = [heightAt(size), heightAt(size + WINDOW_SIZE / 2)];
    if (from === undefined || to === undefined || to - from >= FEW_BLOCKS) continue;
    const message =
      `Most of the outputs that a coin would hide among entered the set within ${plural(to - from + 1, 'block')}, from ` +
      `block ${formatCount(from + 1)}. If one payer made them all, that payer can narrow down which coin is spent.`;
    return [{ code: 'crowded-window', message }];
  }
  return [];
}
