// Windows in an unsigned file, and what a cold signer checks and remembers of them: docs/cold-signing.md.
// The signer needs no member of a window, only the size and root that name it.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { G } from '../../crypto/point.js';
import { chunksOfWindow, LEAST_SET_END, MAX_TRANSFER_CHUNKS } from '../../protocol/spark/set.js';
import { sealTransaction } from '../../protocol/transaction.js';
import { concatBytes, fromHex, toHex, u64Bytes } from '../../support/bytes.js';
import type { ColdCovers } from '../spending/cold-parts.js';
import { key } from '../spending/file-fields.js';
import type { WalletState } from '../state/state.js';
import { decodeAuthorised } from './authorised.js';
import { keptWindowOf, SPARK_FORM, type SparkCover } from './cover.js';

const fields = z.strictObject({ window: z.strictObject({ set_end: natural, set_root: key }) });
export type SparkFields = typeof fields;

/** Nine points and 23 scalars that pass the rules on encodings, and prove nothing. */
const STAND_IN_MEMBERSHIP = concatBytes([...new Array<Uint8Array>(9).fill(G), new Uint8Array(23 * 32)]);

const nameOfWindow = ({ setEnd, setRoot }: SparkCover): string => toHex(concatBytes([u64Bytes(setEnd), setRoot]));

/** Those signed for a coin here, and that of an ordinary payment. */
function earlierEnds(state: WalletState, coin: string): number[] {
  const kept = keptWindowOf(state, coin);
  return [...(state.signedWindows?.[coin]?.setEnds ?? []), ...(kept ? [kept.setEnd] : [])];
}

export const coldWindows: ColdCovers<2, SparkCover, SparkFields> = {
  noun: 'window',
  isTxidFinal: false,
  fields,

  write: ({ setEnd, setRoot }) => ({ window: { set_end: setEnd, set_root: toHex(setRoot) } }),

  read(inputs, refuse) {
    const covers = inputs.map(({ name, fields: { window } }) => {
      if (window.set_end < LEAST_SET_END) refuse(`the window of ${name} has fewer than ${LEAST_SET_END} members`);
      return { setEnd: window.set_end, setRoot: fromHex(window.set_root) };
    });
    if (new Set(covers.flatMap(({ setEnd }) => chunksOfWindow(setEnd))).size > MAX_TRANSFER_CHUNKS) {
      refuse(`the windows of a transaction touch more than ${MAX_TRANSFER_CHUNKS} chunks, which no block may hold`);
    }
    return { form: SPARK_FORM, covers };
  },

  hasCovered({ name, publicKey, commitment }, state, refuse) {
    const coin = toHex(publicKey);
    const signed = state.signedWindows?.[coin];
    if (signed && signed.commitment !== toHex(commitment)) refuse(`${name} had another amount when it was last signed`);
    return earlierEnds(state, coin).length > 0;
  },

  compare({ publicKey, commitment }, { setEnd }, state) {
    const coin = toHex(publicKey);
    const earlier = earlierEnds(state, coin);
    return {
      isExposed: false,
      isChanged: earlier.length > 0 && !earlier.includes(setEnd),
      remember: (later) => {
        const setEnds = [...new Set([...earlier, setEnd])];
        (later.signedWindows ??= {})[coin] = { commitment: toHex(commitment), setEnds };
        // For a payment that this wallet may later make by itself. The file names no height, so the earliest stands in.
        if (keptWindowOf(later, coin)?.setEnd !== setEnd) later.windows.set(coin, { setEnd, height: 0 });
      },
    };
  },

  nameOf: nameOfWindow,
  namesIn: ({ inputs }) => inputs.map(nameOfWindow),

  draftOf(authorised) {
    const { transaction } = decodeAuthorised(authorised);
    const inputs = transaction.inputs.map((input) => ({ ...input, membership: STAND_IN_MEMBERSHIP }));
    return sealTransaction({ ...transaction, inputs });
  },
};
