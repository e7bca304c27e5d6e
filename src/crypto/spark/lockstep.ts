/**
 * Many proofs' scalars side by side. A call to the group costs more than a few products do, so a batch keeps one list
 * for each variable, with an entry for each proof, and works on all proofs with one call.
 */
import type { Scalars } from '../group.js';
import { ELEMENT_BYTES, elementsOf } from '../packed.js';

const WORDS = ELEMENT_BYTES / Int32Array.BYTES_PER_ELEMENT;

/** List j of the result has entry j of each of these. They are at least one, of equal length, and aligned to words. */
export function transposed(lists: readonly Scalars[]): Scalars[] {
  const [height, width] = [lists.length, lists[0].length / ELEMENT_BYTES];
  const to = new Int32Array(height * width * WORDS);
  for (let i = 0; i < height; i++) {
    const from = new Int32Array(lists[i].buffer, lists[i].byteOffset, width * WORDS);
    for (let j = 0, next = 0; j < width; j++) {
      for (let word = (j * height + i) * WORDS, end = word + WORDS; word < end; word++) to[word] = from[next++];
    }
  }
  const bytes = new Uint8Array(to.buffer);
  return Array.from({ length: width }, (_, j) => elementsOf(bytes, j * height, (j + 1) * height));
}
