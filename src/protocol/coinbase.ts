import { concatBytes, u32Bytes, u64Bytes } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import type { Address } from './address.js';
import { Reader } from './borsh.js';
import { coinbaseContext, makeOutput, SALT_BYTES } from './output.js';
import { type ParsedTransaction, sealTransaction, TX_TYPE, type TxVersion } from './transaction.js';

const FIXED_EXTRA_BYTES = 12;
const MAX_FREE_EXTRA_BYTES = 32;

export interface CoinbaseExtra {
  height: bigint;
  signalBits: number;
  free: Uint8Array;
}

/** Undefined unless `extra` has the length of a coinbase's. */
export function readCoinbaseExtra(extra: Uint8Array): CoinbaseExtra | undefined {
  const freeBytes = extra.length - FIXED_EXTRA_BYTES;
  if (freeBytes < 0 || freeBytes > MAX_FREE_EXTRA_BYTES) return undefined;
  const reader = new Reader(extra);
  return { height: reader.u64(), signalBits: reader.u32(), free: reader.raw(freeBytes) };
}

export interface CoinbaseOrder {
  version: TxVersion;
  height: number;
  address: Address;
  payout: bigint;
  signalBits: number;
}

export function makeCoinbase(
  { version, height, address, payout, signalBits }: CoinbaseOrder,
  random: Random,
): ParsedTransaction {
  const place = { version, kind: 'coinbase', context: coinbaseContext(height), index: 0 } as const;
  return sealTransaction({
    version,
    type: TX_TYPE.coinbase,
    inputs: [],
    outputs: [makeOutput({ address, amount: payout }, place, random(SALT_BYTES)).output],
    fee: 0n,
    rangeProof: new Uint8Array(),
    extra: concatBytes([u64Bytes(height), u32Bytes(signalBits)]),
  });
}
