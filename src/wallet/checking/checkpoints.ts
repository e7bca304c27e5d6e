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

/** The heights that `thinCheckpoints` keeps of a whole chain. A later tip keeps none up to this one but these. */
export function checkpointHeights(tipHeight: number): number[] {
  const heights = new Set<number>();
  for (let spacing = 1; spacing <= tipHeight; spacing *= 2) {
    const last = tipHeight - (tipHeight % spacing);
    heights.add(spacing);
    for (let i = 0; i < DENSE_BLOCKS && last > i * spacing; i++) heights.add(last - i * spacing);
  }
  return [...heights].sort((left, right) => left - right);
}
