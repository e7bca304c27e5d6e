// How a wallet refuses what a node has told it.
import { PrematureBlockError } from '../../consensus/header-rules.js';
import { type RuleError, violationOf } from '../../protocol/rule-error.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';

const MAX_ATTEMPTS = 5;

/** The node's answer cannot be true of a valid chain. The wallet has taken nothing from it that failed a check. */
export class LyingNodeError extends CoinCyncError {
  override name = 'LyingNodeError';
  /** "node at http://…" */
  readonly node: string;

  constructor(
    { description = 'node', file }: Pick<NodeLink, 'description' | 'file'>,
    /** What it sent, as the end of a sentence. */
    readonly fault: string,
    advice = 'Use another with --node.',
  ) {
    super(
      file
        ? `The ${description} holds ${fault}. ${advice.replace('--node', '--scan-file').replace('the node', 'its writer')}`
        : `The ${description} sent ${fault}. ${advice}`,
    );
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
      'Use another with --node. If you know that this one is right, run "coincync wallet rescan".',
    );
  }
}

/** A header lacks its proof of work, so no chain that holds it is valid. */
export class UnminedHeaderError extends LyingNodeError {
  constructor(
    node: Pick<NodeLink, 'description'>,
    readonly hash: string,
    fault: string,
  ) {
    super(node, fault);
  }
}

/** Two answers do not fit together. An honest node's do not either, if its chain is reorganised between them. */
export class ChainMovedError extends LyingNodeError {
  constructor(node: Pick<NodeLink, 'description'>) {
    super(node, 'blocks that never link up with its own tip and with those scanned before');
  }
}

/** Runs `work` again while the node's chain moves under it, a few times. */
export async function onSteadyChain<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof ChainMovedError) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

export const faultOfBlock = (height: number, { message }: RuleError): string =>
  `block ${formatCount(height)}, which breaks a rule (${message})`;

/** Runs a consensus rule, and holds a failure against the node. */
export function demandOfBlock(node: Pick<NodeLink, 'description'>, height: number, check: () => void): void {
  const violation = violationOf(check);
  if (!violation) return;
  const fault = faultOfBlock(height, violation);
  const isPremature = violation instanceof PrematureBlockError;
  throw new LyingNodeError(
    node,
    fault,
    isPremature ? "Check this machine's clock, or use another with --node." : undefined,
  );
}
