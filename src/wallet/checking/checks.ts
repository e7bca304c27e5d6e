// What a wallet has checked of its chain, and what it has had to take on trust.
import type { NodeWarning } from '../../api/node-warnings.js';
import { unixSeconds } from '../../support/clock.js';
import { formatDuration } from '../../support/text.js';
import type { BestChain } from '../state/checked.js';
import type { WalletState } from '../state/state.js';
import { genesisChain, tipOf } from './header-walk.js';
import type { CheckingWallet } from './node-tip.js';

const OLD_TIP_SECONDS = 3600;
const LOW_DIFFICULTY_DIVISOR = 10n;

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

function warningsAbout({ timestamp, difficulty, highestDifficulty }: BestChain, now: number): NodeWarning[] {
  const warnings: NodeWarning[] = [];
  if (now - timestamp > OLD_TIP_SECONDS) {
    const message =
      `The newest block is ${formatDuration(now - timestamp)} old. The node may be cut off, or ` +
      "holding blocks back. Check this machine's clock, and compare with another node.";
    warnings.push({ code: 'old-tip', message });
  }
  if (difficulty * LOW_DIFFICULTY_DIVISOR < highestDifficulty) {
    const message =
      'The newest block has under a tenth of the highest difficulty that this wallet has seen. The node may be showing ' +
      'a chain of its own. Compare with another node.';
    warnings.push({ code: 'low-difficulty', message });
  }
  return warnings;
}

/** As the wallet stands, with nothing counted as new. It needs no node. */
export function checksOf({ state, network, clock }: Pick<CheckingWallet, 'state' | 'network' | 'clock'>): Checks {
  const { bestChain, heldKernels, height } = state;
  // A node can hold back every block. On regtest an empty chain is how things begin.
  const shown = bestChain ?? (network.isSandbox ? undefined : genesisChain(network));
  return {
    headers: 0,
    proofsOfWork: 0,
    work: bestChain && tipOf(bestChain).work,
    kernelsFrom: heldKernels && heldKernels.from <= height ? heldKernels.from : undefined,
    marksUnseen: marksUnseenUpTo(state, height),
    warnings: shown ? warningsAbout(shown, unixSeconds(clock)) : [],
  };
}

/** A rewind leaves ranges above the wallet's height behind. */
export function marksUnseenUpTo({ marksUnseen = [] }: WalletState, height: number): HeightRange[] {
  return marksUnseen.filter(({ from }) => from <= height).map(({ from, to }) => ({ from, to: Math.min(to, height) }));
}
