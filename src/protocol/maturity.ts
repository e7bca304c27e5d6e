import { type OutputKind, UNLOCK_BLOCKS } from './constants.js';

/** The first block that may spend this output, or hide among it. A lock beyond 2⁵³ loses precision and still never ends. */
export function usableFrom(kind: OutputKind, height: number, lockHeight: bigint | undefined): number {
  return Math.max(height + UNLOCK_BLOCKS[kind], Number(lockHeight ?? 0n));
}
