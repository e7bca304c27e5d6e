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
