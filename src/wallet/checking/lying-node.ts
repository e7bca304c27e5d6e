// How a wallet refuses what a node has told it.
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';

/** The node's answer cannot be true of a valid chain. The wallet has taken nothing from it that failed a check. */
export class LyingNodeError extends CoinCyncError {
  override name = 'LyingNodeError';
  /** "node at http://…" */
  readonly node: string;

  constructor(
    { description = 'node' }: Pick<NodeLink, 'description'>,
    /** What it sent, as the end of a sentence. */
    readonly fault: string,
    advice = 'Use another with --node.',
  ) {
    super(`The ${description} sent ${fault}. ${advice}`);
    this.node = description;
  }
}

/** The node's chain may be valid, but the wallet has checked a better one. */
export class LessWorkError extends LyingNodeError {
  override name = 'LessWorkError';

  constructor(node: Pick<NodeLink, 'description'>, tipHeight: number) {
    super(
      node,
      `a branch, ending at block ${formatCount(tipHeight)}, with less work than the best chain that this wallet has checked`,
      'Use another with --node. If you know that this one is right, run "coincync wallet rescan --accept-less-work".',
    );
  }
}
