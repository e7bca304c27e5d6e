import { keyImageOf } from '../../crypto/key-image.js';
import { commit, multiplyBase, type Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import type { OutputKind } from '../../protocol/constants.js';
import { blindingOf, type KeyBinding, outputOffset, outputSecret } from '../../protocol/output.js';
import { fromHex, toHex } from '../../support/bytes.js';
import type { Keyring } from './keyring.js';

/** What a coin's secret follows from, given the spend keys. */
export type CoinOrigin = { sharedSecret: string; epoch: number; subaddress: number } & (
  { version?: 1 | undefined } | ({ version: 2 } & Opening)
);

interface Opening {
  sharedSecret: string;
  amount: bigint;
  kind: OutputKind;
}

type NamedCoin = CoinOrigin & { publicKey: string };

/** Version 1 does not look at the commitment. */
const UNBOUND: KeyBinding = { version: 1, commitment: new Uint8Array(32) };

export const commitmentOf = ({ sharedSecret, amount, kind }: Opening): Point =>
  commit(amount, blindingOf(fromHex(sharedSecret), kind));

const bindingOf = (coin: CoinOrigin): KeyBinding =>
  coin.version === 2 ? { version: 2, commitment: commitmentOf(coin) } : UNBOUND;

/** x − b, for those who hold b in shares. */
export const coinOffsetOf = (keyring: Keyring, coin: CoinOrigin): Scalar =>
  outputOffset(fromHex(coin.sharedSecret), keyring.viewKeysOf(coin.epoch).viewSecret, coin.subaddress, bindingOf(coin));

/** x. That of a version 2 coin follows from its amount too, so a false amount gives a secret that does not fit. */
export function coinSecretOf(keyring: Keyring, coin: CoinOrigin): Scalar {
  return outputSecret(fromHex(coin.sharedSecret), keyring.keysOf(coin.epoch), coin.subaddress, bindingOf(coin));
}

export const coinKeyImageOf = (keyring: Keyring, coin: NamedCoin): Point =>
  keyImageOf(coinSecretOf(keyring, coin), fromHex(coin.publicKey));

export const ownsCoin = (keyring: Keyring, coin: NamedCoin): boolean =>
  toHex(multiplyBase(coinSecretOf(keyring, coin))) === coin.publicKey;
