/** What the benchmarks of both RandomX engines share. */
import { NONCE_OFFSET } from '../src/randomx/vm.js';
import { concatBytes, equalBytes, u32Bytes } from '../src/support/bytes.js';
import { CoinCyncError } from '../src/support/errors.js';
import type { KeyedInput } from './peers/librandomx.js';
import { range, sampleInput, sampleKey } from './randomx-samples.js';

export const KEY = sampleKey('bench', 0);
export const INPUT = sampleInput('bench', 0);

export function withNonces(first: number, count: number): KeyedInput[] {
  return range(first, first + count).map((nonce) => {
    const input = INPUT.slice();
    input.set(u32Bytes(nonce), NONCE_OFFSET);
    return { key: KEY, input };
  });
}

export function checkSame(ours: Uint8Array[], reference: Uint8Array[]): void {
  if (!equalBytes(concatBytes(ours), concatBytes(reference))) {
    throw new CoinCyncError("The hashes differ from librandomx's.");
  }
}
