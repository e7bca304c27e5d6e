// A node's tip, and what its chain is worth beside the wallet's.
import type { Network } from '../../protocol/network.js';
import type { Clock } from '../../support/clock.js';
import type { Random } from '../../support/random.js';
import type { WalletState } from '../state/state.js';

/** A `WalletSession` is one. */
export interface CheckingWallet {
  readonly state: WalletState;
  readonly network: Network;
  readonly clock: Clock;
  readonly random: Random;
}

export interface NodeTip {
  height: number;
  hash: string;
  /** Checked, and from genesis, so it compares with another node's and with `Checks.work`. */
  work: bigint;
  /** `behind`: its tip is a block of the wallet's chain. `forked`: it has another block where the wallet has one. */
  standing: 'same' | 'ahead' | 'behind' | 'forked';
}
