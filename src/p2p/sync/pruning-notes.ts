// What a sync tells the operator about kernels and about peers that have pruned. Nothing is logged twice running.
import type { Logger } from '../../support/logger.js';
import { formatCount } from '../../support/text.js';
import type { Obstacle } from './kernels/kernel-fetch.js';
import type { LagSigns } from './lag.js';

const OBSTACLES: Record<Obstacle, string> = {
  'no-root': 'no buried header has a kernel root, since CIP-006 is not active on this chain, or only lately',
  'no-source': 'no peer gives their kernels',
  'long-rival': "they would replace too much of this node's own chain",
};

export class PruningNotes {
  private lastObstacle: Obstacle | undefined;

  constructor(
    private readonly logger: Logger,
    private readonly lag: LagSigns,
  ) {}

  noteTrusted(height: number): void {
    this.logger.info(`Took blocks up to height ${formatCount(height)} from kernels. Their proofs were not checked`, {
      event: 'sync.trusted',
      height,
    });
  }

  noteObstacle(obstacle: Obstacle): void {
    if (obstacle === this.lastObstacle) return;
    this.lastObstacle = obstacle;
    this.logger.warn(`Old blocks are fetched whole and checked in full: ${OBSTACLES[obstacle]}`, {
      event: 'sync.kernels_unused',
      reason: obstacle,
    });
  }

  /** It becomes a warning of the node's health, and is logged as one. */
  noteDeadEnd(needed: number, wouldKernelsDo: boolean): void {
    const reason =
      `The node cannot sync: it needs block ${formatCount(needed)} whole, and its peers have pruned it. ` +
      `Name a node that keeps whole blocks with --addnode${wouldKernelsDo ? ', or start with --trust-buried-proofs' : ''}.`;
    this.lag.notePruned(reason);
  }
}
