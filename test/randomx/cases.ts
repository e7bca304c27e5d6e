import { fromHex } from '../../src/support/bytes.js';
import { jsonVectors } from '../support/vectors.js';

const cases: { key: string; hashes: { input: string; hash: string }[] }[] = jsonVectors('randomx.json').cases;

/** The keys of randomx.json, each with its inputs and their hashes. */
export const CASES = cases.map(({ key, hashes }) => ({
  key: fromHex(key),
  inputs: hashes.map(({ input }) => fromHex(input)),
  hashes: hashes.map(({ hash }) => fromHex(hash)),
}));
