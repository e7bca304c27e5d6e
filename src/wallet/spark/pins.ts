// A window's root covers every member below its end, so a transfer is valid only on a chain that has all of them.
// A pin is therefore held by spending a coin whose own window ends late enough. No window is moved for it, since a
// window that no wallet would choose would mark its coin.
import type { Pinning } from '../spending/method.js';
import type { Pin } from '../spending/pins.js';
import { unlockHeightOf } from '../state/balance.js';
import type { WalletState } from '../state/state.js';
import { scannedSetSize, setSizeOf, windowFor } from './window-choice.js';

/** A size that the set had reached by a height that has come: now's, or that before a later coin of ours entered. */
function sizeNoLessThanAt(height: number, state: WalletState): number {
  return state.coins
    .filter((coin) => unlockHeightOf(coin) > height)
    .reduce((least, { setPlace }) => Math.min(least, setPlace?.index ?? least), setSizeOf(state));
}

/** The least `set_end` whose root holds the pin. Infinite if the scanned chain does not have what the pin needs. */
export function leastEndFor(pin: Pin, state: WalletState): number {
  const { coins } = state.tables;
  if (pin.readyHeight > state.height + 1) return Infinity;
  if ('is' in pin.key) {
    return (coins.find('publicKey', pin.key.is)?.setPlace?.index ?? Infinity) + 1;
  }
  if (coins.has('publicKey', pin.key.isNot)) return Infinity;
  return pin.kind === 'set' ? pin.index : sizeNoLessThanAt(pin.readyHeight, state);
}

export const sparkPinning: Pinning<2> = {
  place(pin, coins, state) {
    const leastEnd = leastEndFor(pin, state);
    const host = coins.find((coin) => coin.setPlace && windowFor(state, coin).setEnd >= leastEnd);
    return host && { ...pin, host };
  },

  // The transfer needs a set that has the lost coin below its windows' end, and this chain's has not.
  against(coins, signed, state) {
    const lost = coins.find((coin) => !state.tables.coins.has('publicKey', coin));
    const size = scannedSetSize(state);
    if (lost === undefined || size === undefined) return [];
    const inputs = signed()?.inputs;
    if (!inputs) return [];
    const index = Math.max(...inputs.map(({ setEnd }) => setEnd));
    // Each block adds a member at least.
    const readyHeight = state.height + 1 + Math.max(0, index - size);
    return [{ kind: 'set', index, readyHeight, key: { isNot: lost } }];
  },

  withoutHost:
    'A safe retry needs a coin that is younger than the failed payment. Get one with "coincync wallet churn", ' +
    'and retry once it is unlocked.',
};
