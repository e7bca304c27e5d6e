// What a wallet has checked of its chain, and what it has had to take on trust.
import type { NodeWarning } from '../../api/node-warnings.js';

/** Both ends are included. */
export interface HeightRange {
  from: number;
  to: number;
}

export interface Checks {
  /** New headers that this sync checked: link, timestamp, anchor and target. */
  headers: number;
  /** How many of those had their proof of work computed. At difficulty 1 there is none to compute. */
  proofsOfWork: number;
  /** The work of the wallet's chain from genesis. Unset while it has checked no header. */
  work: bigint | undefined;
  /** The first scanned block whose outputs and spends a kernel root vouches for. Unset without CIP-006. */
  kernelsFrom: number | undefined;
  /** Where a view-only wallet could not look for version 1 spend marks, because the node had pruned them. */
  marksUnseen: HeightRange[];
  /** `old-tip` and `low-difficulty`: signs that the node holds blocks back, or shows a chain of its own. */
  warnings: NodeWarning[];
}
