// A window's members, from a node that is not believed: a false member would show it which one is real.
import { CHUNK_SIZE, windowStart } from '../../crypto/spark/window.js';
import { PAIR_BYTES } from '../../protocol/spark/set.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { OnlineWallet } from '../spending/method.js';
import { falseSetError, hashOn } from './set-members.js';
import { rootAt, setSizeOf } from './window-choice.js';

export interface OpenedWindow {
  /** P ‖ C for each member. */
  pairs: Uint8Array;
  /** root(setEnd) */
  setRoot: Uint8Array;
}

/** The request holds `setEnd` alone. The answer runs on to the end of its chunk, where the wallet knows the root. */
export async function openWindow(
  { node, state, signal }: Pick<OnlineWallet, 'node' | 'state' | 'signal'>,
  setEnd: number,
): Promise<OpenedWindow> {
  const start = windowStart(setEnd);
  const end = Math.min(setSizeOf(state), Math.ceil(setEnd / CHUNK_SIZE) * CHUNK_SIZE);
  const knownRoot = setEnd <= end ? rootAt(state, end) : undefined;
  if (!knownRoot) {
    throw new CoinCyncError(
      `The window that ends at output ${formatCount(setEnd)} is not in the chain that this wallet has scanned, ` +
        'so it cannot be checked, and nothing was sent.',
    );
  }

  const { start_root: startRoot, members } = await node.call('get_set_window', { set_end: setEnd }, { signal });
  const refusal = (): Error => falseSetError(node, 'a false window, so nothing was sent');
  if (members.length < (end - start) * PAIR_BYTES) throw refusal();
  const pairs = members.subarray(0, (setEnd - start) * PAIR_BYTES);
  const setRoot = hashOn(startRoot, start, pairs);
  const rest = members.subarray(pairs.length, (end - start) * PAIR_BYTES);
  if (!equalBytes(hashOn(setRoot, setEnd, rest), knownRoot)) throw refusal();
  return { pairs, setRoot };
}
