// The linearly weighted moving average: docs/protocol.md, section 8.
import { BLOCK_SECONDS } from '../protocol/constants.js';

export const DIFFICULTY_WINDOW = 60;
const MAX_SOLVE_SECONDS = 720;
const LEAST_WEIGHTED_SECONDS = 21_600;
const EMERGENCY_BLOCKS = 12;
const EMERGENCY_SECONDS = 14_400;

export interface SolvedBlock {
  difficulty: bigint;
  solveSeconds: number;
}

/** `recent` holds up to 60 blocks, oldest first, and none below height 2. */
export function lwmaDifficulty(recent: readonly SolvedBlock[], least: bigint): bigint {
  const filler: SolvedBlock = { difficulty: least, solveSeconds: BLOCK_SECONDS };
  const window = [...Array<SolvedBlock>(DIFFICULTY_WINDOW - recent.length).fill(filler), ...recent];
  const weighted = window.reduce((sum, block, i) => sum + (i + 1) * Math.min(block.solveSeconds, MAX_SOLVE_SECONDS), 0);
  const work = window.reduce((sum, block) => sum + block.difficulty, 0n);
  let next =
    (work * BigInt((DIFFICULTY_WINDOW + 1) * BLOCK_SECONDS * 99)) /
    BigInt(200 * Math.max(LEAST_WEIGHTED_SECONDS, weighted));
  const latestSeconds = window.slice(-EMERGENCY_BLOCKS).reduce((sum, block) => sum + block.solveSeconds, 0);
  if (latestSeconds > EMERGENCY_SECONDS) next /= 4n;
  return next > least ? next : least;
}
