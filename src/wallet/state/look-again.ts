import type { WalletState } from './state.js';

/** Has the scan return to `height` once it reaches the tip, unless it is to return further already. */
export function lookAgainFrom(state: WalletState, height: number): void {
  state.lookAgainFrom = Math.min(state.lookAgainFrom ?? Infinity, height);
}
