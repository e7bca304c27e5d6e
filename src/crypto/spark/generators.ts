import { concatBytes, u32Bytes, utf8 } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Points } from '../group.js';
import { blake3 } from '../hash.js';
import { CELLS } from './window.js';

export interface SparkGenerators {
  T: Points;
  U: Points;
  V: Points;
  /** One for each cell: that of digit j and value i is number 4j + i. */
  E: Points;
  F: Points;
}

function derive(first: number, count: number): Points {
  const uniform = (n: number): Uint8Array =>
    blake3(concatBytes([utf8('coincync/spark-generator/v1'), u32Bytes(n)]), 64);
  return group.mapToPoints(concatBytes(Array.from({ length: count }, (_, i) => uniform(first + i))));
}

let generators: SparkGenerators | undefined;

export function sparkGenerators(): SparkGenerators {
  return (generators ??= {
    T: group.asFixedBase(derive(0, 1)),
    U: group.asFixedBase(derive(1, 1)),
    V: group.asFixedBase(derive(2, 1)),
    E: group.withTables(derive(3, CELLS)),
    F: group.withTables(derive(3 + CELLS, CELLS)),
  });
}
