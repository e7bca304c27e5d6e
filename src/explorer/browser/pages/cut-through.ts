import { bytes, code, count, facts, note, section } from '../parts.js';
import type { Wire } from '../source.js';

export function cutThroughSection(stats: Wire<'get_privacy_stats'>): Node {
  const hasRoot = /[^0]/.test(stats.mw_kernel_root);
  const share = `${(100 * stats.mw_compression).toFixed(0)}% of the pruned blocks`;
  return section(
    'Cut-through',
    note(
      'A kernel is what is left of a transaction without its proofs and without what its inputs hide among. A pruned node keeps only the kernels of old blocks. ',
      'Under CIP-006 each header carries a root of all kernels so far, so a wallet can check what a node shows it.',
    ),
    facts(
      ['Kernel root', hasRoot ? code(stats.mw_kernel_root) : 'none before the first block under CIP-006'],
      ['Kernels', stats.mw_kernels_kept > 0 && count(stats.mw_kernels_kept)],
      ['Cut by this node', stats.mw_bytes_saved > 0 ? `${bytes(stats.mw_bytes_saved)}, ${share}` : 'nothing'],
    ),
  );
}
