// A coin as a view-only wallet names it to its signer, who takes none of it on trust.
import { z } from 'zod';
import { decimalString, u32 } from '../../api/fields.js';
import { U64_MAX } from '../../protocol/constants.js';
import { CoinCyncError } from '../../support/errors.js';
import { ownsCoin } from '../keys/coin-keys.js';
import type { Keyring } from '../keys/keyring.js';
import { shortName } from '../records/outputs.js';
import type { CoinToSpend } from '../signing/signer.js';
import { key } from '../spending/file-fields.js';
import { kind } from '../state/fields.js';

export const u64 = decimalString.refine((value) => value <= U64_MAX);

export const fileCoin = z.strictObject({
  public_key: key,
  shared_secret: key,
  amount: u64,
  kind,
  subaddress: u32,
  /** Of the transaction that made the coin, if not 1. */
  version: z.literal(2).optional(),
});

export type FileCoin = z.output<typeof fileCoin>;

export const fileCoinOf = ({ publicKey, sharedSecret, amount, kind, subaddress, version }: CoinToSpend): FileCoin => ({
  public_key: publicKey,
  shared_secret: sharedSecret,
  amount,
  kind,
  subaddress,
  version: version === 2 ? version : undefined,
});

export function refuseToSign(cause: string): never {
  throw new CoinCyncError(`Nothing was signed: ${cause}.`);
}

export const nameOfCoin = (publicKey: string): string => `coin ${shortName(publicKey)}`;

export function checkedCoin(keyring: Keyring, input: FileCoin, epoch: number): CoinToSpend {
  const { public_key: publicKey, shared_secret: sharedSecret, amount, kind, subaddress, version } = input;
  const coin = { publicKey, sharedSecret, amount, kind, subaddress, epoch, version };
  if (ownsCoin(keyring, coin)) return coin;
  // The key of a version 2 coin follows from its amount too.
  const terms = version === undefined ? 'in the key epoch' : 'with the amount and in the key epoch';
  return refuseToSign(`${nameOfCoin(publicKey)} does not belong to this wallet ${terms} that the file names`);
}
