// What a wallet file holds.
import { z } from 'zod';
import { decimalString, natural } from '../api/fields.js';
import { utf8 } from '../support/bytes.js';
import { addressState } from './state-addresses.js';
import { blockStamp, hex, kind } from './state-fields.js';
import { spendingState } from './state-spending.js';

export type { Decoy, Outgoing, SentOutput } from './state-spending.js';

/** An output that is ours. Its public key is its name: a reorganisation may change everything about its place. */
const coin = z.strictObject({
  publicKey: hex,
  keyImage: hex,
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
});

const walletState = z.strictObject({
  keys: z.strictObject({ type: z.literal('mnemonic'), mnemonic: z.string() }),
  /** The current key epoch. */
  epoch: natural,
  /** For each epoch, the highest subaddress known to be in use. It never falls. */
  highestSubaddress: z.array(natural),
  /** The first block to scan. */
  restoreHeight: natural.min(1),
  /** The last block scanned. */
  height: natural,
  checkpoints: z.array(z.strictObject({ height: natural, hash: hex })),
  /** Outputs that one of our view keys opens, paid to a spend key beyond the lookahead of the time. */
  strays: z.array(z.strictObject({ height: natural, epoch: natural, spendKey: hex })),
  /** In chain order. */
  coins: z.array(coin),
  ...addressState,
  ...spendingState,
});

export type Coin = z.output<typeof coin>;
export type WalletState = z.output<typeof walletState>;
export type Checkpoint = WalletState['checkpoints'][number];

export function newState(mnemonic: string, restoreHeight: number): WalletState {
  return walletState.parse({
    keys: { type: 'mnemonic', mnemonic },
    epoch: 0,
    highestSubaddress: [],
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

/** Undefined if the content is not of this format. Unknown fields count as that: a save would lose them. */
export function decodeState(content: Uint8Array): WalletState | undefined {
  try {
    return walletState.parse(JSON.parse(new TextDecoder().decode(content)));
  } catch {
    return undefined;
  }
}
