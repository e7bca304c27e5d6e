// An open wallet's parts, for the functions that work on it.
import type { Clock } from '../support/clock.js';
import type { Random } from '../support/random.js';
import type { Ledger } from './scanning/ledger.js';
import type { WalletContent } from './state/content.js';
import type { WalletFile } from './file/wallet-file.js';
import type { Turns } from './turns.js';

/** Given out by `Wallet.use`, to one caller at a time. */
export interface WalletSession extends WalletContent {
  readonly ledger: Ledger;
  readonly file: WalletFile;
  readonly turns: Turns;
  readonly clock: Clock;
  readonly random: Random;
  /** Set by a change that can wait, and by a save that failed. The next sync saves it. */
  hasUnsavedChanges: boolean;
  /** Resolves once the state is on disk. */
  readonly save: () => Promise<void>;
}
