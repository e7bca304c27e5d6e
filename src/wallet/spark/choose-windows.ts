// Windows for a payment's coins. Each takes its own, whatever else is spent.
import { WINDOW_SIZE } from '../../crypto/spark/window.js';
import { chunksOfWindow } from '../../protocol/spark/set.js';
import { CoinCyncError } from '../../support/errors.js';
import type { CoverOutlook, CoverRequest, OnlineWallet } from '../spending/method.js';
import { keptWindowOf, type SparkCover } from './cover.js';
import { leastEndFor } from './pins.js';
import { keepWindow, windowFor, windowWarnings } from './window-choice.js';
import { openWindow } from './window-fetch.js';

/** The windows are saved before a node hears of them: one that failed a request and saw another would have their overlap. */
export async function chooseWindows(requests: readonly CoverRequest[], wallet: OnlineWallet): Promise<SparkCover[]> {
  const { state } = wallet;
  const windows = requests.map(({ coin, pins }) => {
    const window = windowFor(state, coin);
    if (pins.every((pin) => leastEndFor(pin, state) <= window.setEnd)) return window;
    throw new CoinCyncError('The chain has changed since this retry was planned. Nothing was sent. Plan it again.');
  });
  requests.forEach(({ coin }, i) => keepWindow(state, coin, windows[i].setEnd));
  await wallet.save();

  const covers = new Array<SparkCover>(windows.length);
  let last: SparkCover | undefined;
  for (const [i, { setEnd, root }] of [...windows.entries()].sort(
    ([, left], [, right]) => left.setEnd - right.setEnd,
  )) {
    if (last?.setEnd !== setEnd) last = { setEnd, setRoot: root ?? (await openWindow(wallet, setEnd)).setRoot };
    covers[i] = last;
  }
  return covers;
}

export const windowOutlook: CoverOutlook = {
  kept(coin, state) {
    if (!keptWindowOf(state, coin.publicKey)) return 'nothing';
    return windowFor(state, coin).replacesKept ? 'lapsed' : 'usable';
  },
  chunksOf: (coin, state) => chunksOfWindow(windowFor(state, coin).setEnd),
  hidesAmong: (coin, state) => Math.min(WINDOW_SIZE, windowFor(state, coin).setEnd),
  warnings: (coins, state) =>
    [...new Set(coins.map((coin) => windowFor(state, coin).setEnd))].flatMap((setEnd) => windowWarnings(state, setEnd)),
};
