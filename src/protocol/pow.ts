import { taggedHash } from '../crypto/hash.js';
import {
  bigintFromLittleEndian,
  bigintToLittleEndian,
  concatBytes,
  fromHex,
  u64Bytes,
  utf8,
} from '../support/bytes.js';
import { POW_KEY_BLOCKS } from './constants.js';
import type { Header } from './header.js';
import type { Network } from './network.js';

const MAX_TARGET = (1n << 256n) - 1n;
const POW_TAG = utf8('CYNCpow');

/** Where the eight bytes of the nonce stand in the 79-byte input. */
export const POW_NONCE_OFFSET = 39;

export function powInput({ anchor, nonce, txRoot }: Header): Uint8Array {
  return concatBytes([POW_TAG, anchor, u64Bytes(nonce), txRoot]);
}

export function powKey(network: Network, height: number): Uint8Array {
  return taggedHash('pow-key', fromHex(network.checkpoints[0]), u64Bytes(Math.floor(height / POW_KEY_BLOCKS)));
}

export function targetFor(difficulty: bigint): Uint8Array {
  return bigintToLittleEndian(MAX_TARGET / difficulty, 32);
}

/** Inverts `targetFor`, for difficulties below 2¹²⁸. */
export function difficultyOf(target: Uint8Array): bigint {
  return MAX_TARGET / (bigintFromLittleEndian(target) || 1n);
}

export function meetsTarget(hash: Uint8Array, target: Uint8Array): boolean {
  return bigintFromLittleEndian(hash) <= bigintFromLittleEndian(target);
}

/** True at difficulty 1 alone, the one case in which no hash need be computed. */
export function everyHashMeets(target: Uint8Array): boolean {
  return target.every((byte) => byte === 0xff);
}
