import { WINDOW_SIZE } from '../../crypto/spark/window.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import type { SpendForm } from '../../protocol/transfer-size.js';
import type { WalletState } from '../state/state.js';

/** A window of the set, as an input names it. */
export interface SparkCover {
  setEnd: number;
  setRoot: Uint8Array;
}

export const SPARK_FORM: SpendForm = { version: SPARK_VERSION, hidesAmong: WINDOW_SIZE };

/** The window that a node or a signer may have seen for a coin, by its public key. */
export const keptWindowOf = (state: WalletState, coin: string): { setEnd: number } | undefined =>
  state.windows.get(coin);
