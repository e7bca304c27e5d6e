const DENSE_BLOCKS = 32;

/**
 * Keeps the newest blocks, and ever fewer of the older ones: some 300 for millions of blocks. A reorganisation of any
 * depth then rescans little more than its own depth. The heights depend on the tip alone, so a node may see them.
 */
export function thinCheckpoints<Block extends { height: number }>(
  checkpoints: readonly Block[],
  tipHeight: number,
  denseBlocks = DENSE_BLOCKS,
): Block[] {
  return checkpoints.filter(({ height }) => {
    const spacing = height & -height;
    return spacing === height || tipHeight - height < denseBlocks * spacing;
  });
}
