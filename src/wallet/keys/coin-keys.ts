import { keyImageOf } from '../../crypto/clsag.js';
import { multiplyBase, type Point } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { outputSecret } from '../../protocol/output.js';
import { fromHex, toHex } from '../../support/bytes.js';
import type { Keyring } from './keyring.js';

/** What a coin's secret follows from, given the spend keys. */
export interface CoinOrigin {
  sharedSecret: string;
  epoch: number;
  subaddress: number;
}

type NamedCoin = CoinOrigin & { publicKey: string };

/** x */
export const coinSecretOf = (keyring: Keyring, { sharedSecret, epoch, subaddress }: CoinOrigin): Scalar =>
  outputSecret(fromHex(sharedSecret), keyring.keysOf(epoch), subaddress, { version: 1, commitment: new Uint8Array() });

export const coinKeyImageOf = (keyring: Keyring, coin: NamedCoin): Point =>
  keyImageOf(coinSecretOf(keyring, coin), fromHex(coin.publicKey));

export const ownsCoin = (keyring: Keyring, coin: NamedCoin): boolean =>
  toHex(multiplyBase(coinSecretOf(keyring, coin))) === coin.publicKey;
