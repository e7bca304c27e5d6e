// What a view key can tell of spends, and how far to trust it: docs/protocol.md, section 10. No I/O.
import type { ScanTransaction } from '../../api/scan-batch.js';
import { toHex } from '../../support/bytes.js';
import type { ShownCoin } from '../spending/marks.js';
import { coinShownBy, sumOf, unspentCoins } from '../state/balance.js';
import type { WalletContent } from '../state/content.js';
import { type Coin, scansByMarks, type WalletState } from '../state/state.js';
import type { Tables } from '../state/tables.js';
import { ownOutputsIn } from '../spend-methods.js';

/** The coins of a view-only wallet that a transfer's inputs show. A mark counts only under the key of the coin's epoch. */
export function coinsShownIn(
  tx: ScanTransaction,
  { state, keyring }: Pick<WalletContent, 'state' | 'keyring'>,
): ShownCoin<Coin>[] {
  return keyring.epochsUpTo(state.epoch).flatMap((epoch) => {
    const find = (key: string): Coin | undefined => {
      const coin = coinShownBy(state, key);
      return coin?.epoch === epoch ? coin : undefined;
    };
    return ownOutputsIn(tx, find, keyring.viewKeysOf(epoch).viewSecret);
  });
}

export const coinsWithKeyImagesOf = (tx: ScanTransaction, { tables }: WalletState): Coin[] =>
  tx.keyImages.flatMap((keyImage) => tables.coins.find('keyImage', toHex(keyImage)) ?? []);

/** A key image outranks any mark. */
export const heedsMark = ({ doubtedSpends }: WalletState, coin: Coin, tx: ScanTransaction): boolean =>
  coin.keyImage === undefined && !doubtedSpends?.includes(toHex(tx.txid));

/** The coins that a transfer spends, as far as this wallet can tell. It changes nothing. */
export function coinsSpentIn(tx: ScanTransaction, wallet: Pick<WalletContent, 'state' | 'keyring'>): Coin[] {
  const shown = wallet.keyring.hasSpendKeys ? [] : coinsShownIn(tx, wallet);
  const marked = shown.filter(({ coin, isMarked }) => isMarked && heedsMark(wallet.state, coin, tx));
  return [...coinsWithKeyImagesOf(tx, wallet.state), ...marked.map(({ coin }) => coin)];
}

/** The coins that a transfer marks as spent. Of a transfer that this wallet wrote (`isOwn`), it knows which are decoys. */
export function noteMarks(
  tx: ScanTransaction,
  height: number,
  wallet: Pick<WalletContent, 'state' | 'keyring'>,
  isOwn: boolean,
): Coin[] {
  const { coins } = wallet.state.tables;
  const marked = new Set<Coin>();
  for (const { coin, keyImage, isMarked, isInUnmarkedSpend } of coinsShownIn(tx, wallet)) {
    if (!isOwn && coin.firstRingHeight === undefined) coins.update(coin, { firstRingHeight: height });
    if (!isOwn && isInUnmarkedSpend && !coin.spentBy && coin.unmarkedSpendHeight === undefined) {
      coins.update(coin, { unmarkedSpendHeight: height });
    }
    if (!isMarked) continue;
    coins.update(coin, { marks: [...(coin.marks ?? []), { txid: toHex(tx.txid), height, keyImage: toHex(keyImage) }] });
    marked.add(coin);
  }
  return [...marked];
}

/** Before the blocks above `tip` are taken back. A pruned node could not give their marks again. */
export function keepMarksAbove(state: WalletState, tip: number): void {
  for (const { publicKey: coin, marks = [] } of state.coins) {
    for (const { txid, keyImage } of marks.filter(({ height }) => height > tip)) {
      const kept = ((state.formerMarks ??= {})[txid] ??= []);
      if (!kept.some((each) => each.coin === coin && each.keyImage === keyImage)) kept.push({ coin, keyImage });
    }
  }
}

/** `noteMarks` for a transfer whose rings are cut: the marks that an earlier scan found in it. */
export function noteFormerMarks(tx: ScanTransaction, height: number, state: WalletState): Coin[] {
  if (!state.formerMarks) return [];
  const { coins } = state.tables;
  const txid = toHex(tx.txid);
  const marked = new Set<Coin>();
  for (const { coin: publicKey, keyImage } of state.formerMarks[txid] ?? []) {
    const coin = coins.find('publicKey', publicKey);
    if (!coin || !tx.keyImages.some((each) => toHex(each) === keyImage)) continue;
    const { firstRingHeight = height, marks = [] } = coin;
    coins.update(coin, { firstRingHeight, marks: [...marks, { txid, height, keyImage }] });
    marked.add(coin);
  }
  return [...marked];
}

export function takeBackMarks(coins: Tables['coins'], coin: Coin, tipHeight: number): void {
  const { firstRingHeight = 0, unmarkedSpendHeight = 0, marks = [] } = coin;
  if (unmarkedSpendHeight > tipHeight) coins.update(coin, { unmarkedSpendHeight: undefined });
  if (firstRingHeight > tipHeight) coins.update(coin, { firstRingHeight: undefined });
  const kept = marks.filter(({ height }) => height <= tipHeight);
  if (kept.length < marks.length) coins.update(coin, { marks: kept.length > 0 ? kept : undefined });
}

/**
 * Every coin serves as a decoy sooner or later, so standing in a ring is no sign of a spend. It only limits what an
 * unmarked spend could have taken. The last four fields are signs.
 */
export interface MarkDoubts {
  /** Unspent coins that have stood in another program's ring. No other can have been spent with a ring. */
  maybeSpent: bigint;
  /** Some unspent coins are in the set. A version 2 spend of one without a mark would leave no trace at all. */
  mayMissSpends: boolean;
  /** The first block that surely spends, with no mark, a coin that the wallet counts as unspent. */
  unmarkedSpendAt: number | undefined;
  /** A key epoch that the signer has opened, and whose view key this wallet lacks. */
  unseenEpoch: number | undefined;
  /** What is unspent in epochs that are known to be over, by epoch. No program marks the spends of these coins. */
  retired: Map<number, bigint>;
  /** A coin is spent once, so all but one of its marks are false. */
  markedTwice: Coin[];
}

/** For a view-only wallet. One with spend keys trusts key images alone. */
export function markDoubts(state: WalletState): MarkDoubts {
  const unspent = scansByMarks(state) ? unspentCoins(state).filter(({ amount }) => amount > 0n) : [];
  const { epoch: current, signerEpoch = 0 } = state;
  const retired = new Map<number, bigint>();
  let unmarkedSpendAt: number | undefined;
  for (const { epoch, amount, unmarkedSpendHeight } of unspent) {
    if (epoch < current) retired.set(epoch, (retired.get(epoch) ?? 0n) + amount);
    if (unmarkedSpendHeight !== undefined) unmarkedSpendAt = Math.min(unmarkedSpendAt ?? Infinity, unmarkedSpendHeight);
  }
  return {
    maybeSpent: sumOf(unspent.filter((coin) => coin.firstRingHeight !== undefined)),
    mayMissSpends: unspent.some((coin) => coin.setPlace),
    unmarkedSpendAt,
    unseenEpoch: signerEpoch > current ? signerEpoch : undefined,
    retired,
    markedTwice: state.coins.filter(({ marks = [] }) => marks.length > 1),
  };
}

/** The most that spends with no mark can have taken. Undefined where they would leave no trace, or rings went unread. */
export const mostUnmarked = ({ marksUnseen }: WalletState, doubts: MarkDoubts): bigint | undefined =>
  doubts.mayMissSpends || marksUnseen?.length ? undefined : doubts.maybeSpent;
