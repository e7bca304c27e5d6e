// A ring holds a pin in place of one decoy.
import { toHex } from '../../support/bytes.js';
import type { Pinning } from '../spending/method.js';
import { pinInPlaceOf } from '../spending/pins.js';
import type { Coin, Decoy } from '../state/state.js';
import { keptDecoysOf } from './gather-rings.js';

export const ringPinning: Pinning<1> = {
  // An output of ours needs a ring that hides it: among rewards it would be the only one of its kind, and among decoys
  // that a node has seen before, the only new one.
  place(pin, coins, state) {
    if (pin.kind === 'set') return undefined;
    if ('isNot' in pin.key) return pin;
    const keptFor = ({ publicKey }: Coin): readonly Decoy[] => keptDecoysOf(state, publicKey);
    const alike = coins.filter(({ kind }) => kind === pin.kind);
    const host =
      alike.find((coin) => keptFor(coin).some(({ kind, index }) => kind === pin.kind && index === pin.index)) ??
      alike.find((coin) => keptFor(coin).length === 0);
    return host && { ...pin, host };
  },

  against(coins, signed, state) {
    const orphans = coins
      .flatMap((coin) => keptDecoysOf(state, coin))
      .flatMap(({ kind, index, member }) =>
        kind === 'coinbase' && member && member.height === undefined ? { index, key: member.publicKey } : [],
      );
    if (orphans.length === 0) return [];
    // The decoys that are kept are those of a coin's latest ring, which may be another transaction's.
    const members = signed()?.inputs.flatMap(({ ring }) => ring.map(({ publicKey }) => toHex(publicKey)));
    return orphans.filter(({ key }) => members?.includes(key)).map(({ key, index }) => pinInPlaceOf(key, index + 1));
  },
};
