import { createHash } from 'node:crypto';
import { concatBytes, u32Bytes, utf8 } from '../support/bytes.js';
import { group } from './backend.js';
import type { Points } from './group.js';
import { AMOUNT_BITS } from './range-format.js';

export interface Generators {
  g: Points;
  h: Points;
}

function derive(letter: 'G' | 'H', count: number): Points {
  const chains = Array.from({ length: count / AMOUNT_BITS }, (_, j) =>
    createHash('shake256', { outputLength: 64 * AMOUNT_BITS })
      .update(utf8(`GeneratorsChain${letter}`))
      .update(u32Bytes(j))
      .digest(),
  );
  return group.withTables(group.mapToPoints(concatBytes(chains)));
}

let longest: Generators | undefined;

/** The first `count` of gᵢ and hᵢ, a multiple of 64. A thread derives only as many as it has needed. */
export function rangeGenerators(count: number): Generators {
  if (!longest || longest.g.count < count) longest = { g: derive('G', count), h: derive('H', count) };
  return { g: group.slice(longest.g, 0, count), h: group.slice(longest.h, 0, count) };
}
