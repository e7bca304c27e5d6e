import type { Checkpoint } from '../state/state.js';

const DENSE_BLOCKS = 32;

/**
 * Keeps the newest blocks, and ever fewer of the older ones: some 300 for millions of blocks. A reorganisation of any
 * depth then rescans little more than its own depth. The heights depend on the tip alone, so a node may see them.
 */
export function thinCheckpoints(checkpoints: readonly Checkpoint[], tipHeight: number): Checkpoint[] {
  return checkpoints.filter(({ height }) => {
    const spacing = height & -height;
    return spacing === height || tipHeight - height < DENSE_BLOCKS * spacing;
  });
}

const LEAST_RESCAN_BLOCKS = 1024;

/**
 * The height after which to scan again so as to cover `height`. The node sees it, so it lies 1,024 blocks, or 4, 16, …
 * times that, before the tip: it tells the rough age of what is sought, and never its block.
 */
export function blurredStart(height: number, tipHeight: number): number {
  let depth = LEAST_RESCAN_BLOCKS;
  while (tipHeight - depth >= height) depth *= 4;
  return Math.max(0, tipHeight - depth);
}
