// The outputs of a built block, and which of them the builder can spend.
import type { RingMember } from '../src/crypto/clsag.js';
import { keyImageOf } from '../src/crypto/key-image.js';
import { multiply } from '../src/crypto/point.js';
import type { Address } from '../src/protocol/address.js';
import type { ParsedBlock } from '../src/protocol/block.js';
import type { EpochKeys } from '../src/protocol/keys.js';
import { usableFrom } from '../src/protocol/maturity.js';
import { coinbaseContext, openOutput, type OutputPlace, outputSecret, sharedSecretOf } from '../src/protocol/output.js';
import type { Output } from '../src/protocol/transaction.js';

export interface Coin extends RingMember {
  amount: bigint;
  blinding: Uint8Array;
  secret: Uint8Array;
  keyImage: Uint8Array;
}

export interface ChainOutput extends RingMember {
  usableFrom: number;
  /** Undefined if it is someone else's. Most outputs are never spent, so none is opened before it is asked for. */
  open: () => Coin | undefined;
}

function openCoin(output: Output, place: OutputPlace, keys: EpochKeys, address: Address): Coin | undefined {
  const sharedPoint = multiply(keys.viewSecret, output.txPublicKey);
  const opened = openOutput(output, place, sharedPoint, address);
  if (!opened) return undefined;
  const { stealthAddress: publicKey, commitment } = output;
  const secret = outputSecret(sharedSecretOf(sharedPoint, place), keys, 0, { ...place, commitment });
  const { amount, blinding } = opened;
  return { publicKey, commitment, amount, blinding, secret, keyImage: keyImageOf(secret, publicKey) };
}

export function outputsOf({ header, transactions }: ParsedBlock, keys: EpochKeys, address: Address): ChainOutput[] {
  return transactions.flatMap(({ version, inputs, outputs }) => {
    const kind = inputs.length === 0 ? 'coinbase' : 'transfer';
    const context = inputs.at(0)?.keyImage ?? coinbaseContext(header.height);
    return outputs.map((output, index) => {
      let coin: Coin | undefined;
      return {
        publicKey: output.stealthAddress,
        commitment: output.commitment,
        usableFrom: usableFrom(kind, header.height, output.lockHeight),
        open: () => (coin ??= openCoin(output, { version, kind, context, index }, keys, address)),
      };
    });
  });
}
