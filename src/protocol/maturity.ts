import { type OutputKind, UNLOCK_BLOCKS } from './constants.js';

/** The first block that may have this output in a ring. A lock beyond 2⁵³ loses precision and still never ends. */
export function usableFrom(kind: OutputKind, height: number, lockHeight: bigint | undefined): number {
  return Math.max(height + UNLOCK_BLOCKS[kind], Number(lockHeight ?? 0n));
}
