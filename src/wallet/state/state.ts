// What a wallet file holds.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { areCanonicalPoints } from '../../crypto/point.js';
import { isCanonicalScalar } from '../../crypto/scalar.js';
import { fromHex, toHex, utf8 } from '../../support/bytes.js';
import { coldState } from './cold.js';
import { parseMnemonic } from '../keys/mnemonic.js';
import { checkLookahead, defaultLookahead, type Lookahead, PROTOCOL_LOOKAHEAD } from '../keys/lookahead.js';
import { addressState } from './addresses.js';
import { blockStamp, hex, kind } from './fields.js';
import { spendingState } from './spending.js';
import type { ViewKey } from '../keys/view-key.js';

export type { Decoy, Outgoing, SentOutput } from './spending.js';

/** An output that is ours. Its public key is its name: a reorganisation may change everything about its place. */
const coin = z.strictObject({
  publicKey: hex,
  /** Absent in a view-only wallet. */
  keyImage: hex.optional(),
  /** k, from which its secret, its blinding and a proof of receipt all follow. */
  sharedSecret: hex,
  amount: decimalString,
  memo: z.string(),
  lockHeight: decimalString.optional(),
  epoch: natural,
  subaddress: natural,
  txid: hex,
  outputIndex: natural,
  kind,
  /** Among the chain's outputs of its kind. */
  globalIndex: natural,
  ...blockStamp,
  /** Set by the chain alone. A pending payment only reserves its coins. */
  spentBy: z.strictObject({ txid: hex, ...blockStamp }).optional(),
  /** In a view-only wallet: the first block with a ring that holds it, and each input that marks it as spent. */
  firstRingHeight: natural.optional(),
  marks: z.array(z.strictObject({ txid: hex, height: natural, keyImage: hex })).optional(),
});

/** A transaction that paid us, in a block that the wallet has taken back. */
const departed = z.strictObject({
  kind,
  ...blockStamp,
  payments: z.array(
    z.strictObject({
      amount: decimalString,
      memo: z.string(),
      lockHeight: decimalString.optional(),
      /** Both are unset for the gain from a transfer that also spent our coins. */
      outputIndex: natural.optional(),
      place: z.strictObject({ epoch: natural, index: natural }).optional(),
    }),
  ),
  /** Unset while the scan may yet meet it again. */
  isReversed: z.boolean().optional(),
});

const walletState = z.strictObject({
  keys: z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('mnemonic'), mnemonic: z.string() }),
    z.strictObject({ type: z.literal('view-key'), epoch: natural, viewSecret: hex, spendKey: hex }),
  ]),
  /** The current key epoch. */
  epoch: natural,
  /** For each epoch, the highest subaddress known to be in use. It never falls. */
  highestSubaddress: z.array(natural),
  lookahead: z.strictObject({ epochs: natural, subaddresses: natural }).default(() => ({ ...PROTOCOL_LOOKAHEAD })),
  /** The first block to scan. */
  restoreHeight: natural.min(1),
  /** The last block scanned. */
  height: natural,
  /** The first block that was scanned with too narrow a search. The scan returns to it once it reaches the tip. */
  lookAgainFrom: natural.optional(),
  /** The height before a rescan. Below it, payments that confirmed long ago look pending. */
  heightBeforeRescan: natural.default(0),
  checkpoints: z.array(z.strictObject({ height: natural, hash: hex })),
  /** Outputs that one of our view keys opens, paid to a spend key beyond the lookahead of the time. */
  strays: z.array(z.strictObject({ height: natural, epoch: natural, spendKey: hex })),
  /** In chain order. */
  coins: z.array(coin),
  /** By txid. */
  departed: z.record(hex, departed).optional(),
  ...addressState,
  ...spendingState,
  ...coldState,
});

export type Coin = z.output<typeof coin>;
export type Departed = z.output<typeof departed>;
export type WalletState = z.output<typeof walletState>;
export type Checkpoint = WalletState['checkpoints'][number];

function keyFieldsOf(source: string | ViewKey): Pick<WalletState, 'keys' | 'epoch' | 'highestSubaddress'> {
  if (typeof source === 'string')
    return { keys: { type: 'mnemonic', mnemonic: source }, epoch: 0, highestSubaddress: [] };
  const { epoch, viewSecret, spendKey, highestSubaddress } = source;
  return {
    keys: { type: 'view-key', epoch, viewSecret: toHex(viewSecret), spendKey: toHex(spendKey) },
    epoch,
    highestSubaddress: [...new Array<number>(epoch).fill(0), highestSubaddress],
  };
}

/** `source` is a mnemonic or a view key. */
export function newState(
  source: string | ViewKey,
  restoreHeight: number,
  lookahead: Lookahead = defaultLookahead(restoreHeight),
): WalletState {
  return walletState.parse({
    ...keyFieldsOf(source),
    lookahead,
    restoreHeight,
    height: restoreHeight - 1,
    checkpoints: [],
    strays: [],
    coins: [],
  });
}

export function encodeState(state: WalletState): Uint8Array {
  return utf8(JSON.stringify(state, (_, value: unknown) => (typeof value === 'bigint' ? value.toString() : value)));
}

/** Throws, or answers no, for keys from which no keyring can be made. */
function hasUsableKeys({ keys, epoch, lookahead }: WalletState): boolean {
  checkLookahead(lookahead);
  if (epoch >= 2 ** 32) return false;
  if (keys.type === 'mnemonic') return parseMnemonic(keys.mnemonic) === keys.mnemonic;
  const [viewSecret, spendKey] = [fromHex(keys.viewSecret), fromHex(keys.spendKey)];
  const haveTheirSize = viewSecret.length === 32 && spendKey.length === 32;
  return keys.epoch === epoch && haveTheirSize && isCanonicalScalar(viewSecret) && areCanonicalPoints([spendKey]);
}

/** Undefined if the content is not of this format. Unknown fields count as that: a save would lose them. */
export function decodeState(content: Uint8Array): WalletState | undefined {
  try {
    const state = walletState.parse(JSON.parse(new TextDecoder().decode(content)));
    return hasUsableKeys(state) ? state : undefined;
  } catch {
    return undefined;
  }
}
