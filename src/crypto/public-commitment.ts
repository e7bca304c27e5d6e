import { group } from './backend.js';
import { baseG, baseH, type Point } from './point.js';
import { scalarFromBigint } from './scalar.js';

/** `commit` for an amount and a blinding that everybody knows. Its time depends on them, and is less for short ones. */
export function publicCommitment(amount: bigint, blinding: bigint): Point {
  return group.encode(
    group.sumProductsVartime([
      [scalarFromBigint(amount), baseH()],
      [scalarFromBigint(blinding), baseG()],
    ]),
  );
}
