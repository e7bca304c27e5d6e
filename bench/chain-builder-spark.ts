// The windows of a built chain's coins.
import { windowStart } from '../src/crypto/spark/window.js';
import { type OutputSet, PAIR_BYTES } from '../src/protocol/spark/set.js';
import { equalBytes } from '../src/support/bytes.js';
import type { SparkDraft, WindowWitness } from '../src/wallet/spark/transfer-builder.js';

/** A forger's coin may be in no window, and then takes the first place. */
function placeOf(pairs: Uint8Array, publicKey: Uint8Array): number {
  for (let start = 0; start < pairs.length; start += PAIR_BYTES) {
    if (equalBytes(pairs.subarray(start, start + publicKey.length), publicKey)) return start / PAIR_BYTES;
  }
  return 0;
}

/** A window that ends past `size` is cut there. */
export function windowWitnesses(
  { transaction, witnesses }: Pick<SparkDraft, 'transaction' | 'witnesses'>,
  set: OutputSet,
  size: number,
): WindowWitness[] {
  return transaction.inputs.map(({ setEnd }, i) => {
    const end = Math.max(1, Math.min(setEnd, size));
    const pairs = set.pairs(windowStart(end), end);
    return { pairs, place: placeOf(pairs, witnesses[i].publicKey), u: witnesses[i].u };
  });
}
