import type { Network } from '../../protocol/network.js';
import type { Keyring } from '../keys/keyring.js';
import type { WalletState } from './state.js';

/** Enough to read a wallet. */
export interface WalletContent {
  readonly state: WalletState;
  readonly keyring: Keyring;
  readonly network: Network;
}
