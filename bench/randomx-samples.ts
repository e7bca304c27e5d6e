import { createHash } from 'node:crypto';
import { MAX_KEY_BYTES } from '../src/randomx/engine.js';

const POW_KEY_BYTES = 32;
const POW_INPUT_BYTES = 79;
/** Past two blocks of BLAKE2b. */
const MAX_INPUT_BYTES = 300;

/** Even numbers give the protocol's length, and odd numbers any length up to the limit. */
function sample(label: string, number: number, usualLength: number, maxLength: number): Uint8Array {
  const stream = createHash('shake256', { outputLength: 2 + maxLength })
    .update(`${label} ${number}`)
    .digest();
  const length = number % 2 === 0 ? usualLength : stream.readUInt16LE() % (maxLength + 1);
  return Uint8Array.from(stream.subarray(2, 2 + length));
}

export function sampleKey(seed: string, number: number): Uint8Array {
  return sample(`${seed} key`, number, POW_KEY_BYTES, MAX_KEY_BYTES);
}

export function sampleInput(seed: string, number: number): Uint8Array {
  return sample(`${seed} input`, number, POW_INPUT_BYTES, MAX_INPUT_BYTES);
}

/** The whole numbers from `first` up to but not including `end`. */
export function range(first: number, end: number): number[] {
  return Array.from({ length: end - first }, (_, index) => first + index);
}
