// What a wallet file holds. Keys and hashes are hex, so that they serve as map keys and are stored as they are.
import { z } from 'zod';
import { decimalString, natural } from '../api/fields.js';
import { utf8 } from '../support/bytes.js';

const hex = z.string();
const kind = z.enum(['coinbase', 'transfer']);
const blockStamp = { height: natural, time: natural };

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

const sentOutput = z.strictObject({
  address: z.string(),
  amount: decimalString,
  memo: z.string().optional(),
  lockHeight: decimalString.optional(),
  outputIndex: natural,
  /** With the address, it proves the payment. */
  salt: hex,
});

/** A transfer that spends our coins. One found by scanning, made by another copy of the wallet, has no `sent`. */
const outgoing = z.strictObject({
  txid: hex,
  fee: decimalString,
  /** The public keys of the coins that it spends. */
  inputs: z.array(hex),
  sent: z
    .strictObject({
      time: natural,
      recipients: z.array(sentOutput),
      /** What its outputs bring back to this wallet: the change, and any payment to ourselves. */
      returning: decimalString,
      /** The signed transaction, until it is buried deep. */
      bytes: hex.optional(),
    })
    .optional(),
  status: z.discriminatedUnion('is', [
    z.strictObject({ is: z.literal('pending') }),
    z.strictObject({ is: z.literal('confirmed'), ...blockStamp }),
    z.strictObject({ is: z.literal('failed'), reason: z.string() }),
  ]),
});

/** An output that a node has seen beside one of our coins: in a request and, once it has `member`, in a ring. */
const decoy = z.strictObject({
  kind,
  index: natural,
  /** `height` is unset while a reorganisation has taken the output off the chain. */
  member: z.strictObject({ publicKey: hex, commitment: hex, height: natural.optional() }).optional(),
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
  outgoing: z.array(outgoing),
  /** By the coin's public key, and apart from the coin, to outlast a reorganisation or a rescan. */
  decoys: z.record(hex, z.array(decoy)),
});

export type Coin = z.output<typeof coin>;
export type SentOutput = z.output<typeof sentOutput>;
export type Outgoing = z.output<typeof outgoing>;
export type Decoy = z.output<typeof decoy>;
export type WalletState = z.output<typeof walletState>;
export type Checkpoint = WalletState['checkpoints'][number];

export function newState(mnemonic: string, restoreHeight: number): WalletState {
  return {
    keys: { type: 'mnemonic', mnemonic },
    epoch: 0,
    highestSubaddress: [],
    restoreHeight,
    height: restoreHeight - 1,
    checkpoints: [],
    strays: [],
    coins: [],
    outgoing: [],
    decoys: {},
  };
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
