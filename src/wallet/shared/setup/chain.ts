// What setup needs of the chain: that it has Spark, and a block before which nobody can have paid the wallet.
import { CoinCyncError } from '../../../support/errors.js';
import { formatCount } from '../../../support/text.js';
import type { NodeLink } from '../../node-link.js';
import { askEach } from '../../nodes/roll-call.js';
import { SPARK_FORM } from '../../spark/cover.js';
import { checkRestoreHeight } from '../../wallet.js';

/** A reorganisation can put a later payment in a lower block. */
const MARGIN_BLOCKS = 1000;

/**
 * Too high a block would hide payments, and too low a one only takes longer, so one honest height among all is enough.
 * This member's `own` is one. Without it, it takes `threshold` heights to be sure of one.
 */
export function restoreHeightOf(
  all: readonly (number | undefined)[],
  own: number | undefined,
  threshold: number,
): number {
  const heights = all.flatMap((height) => height ?? []);
  if (own === undefined && heights.length < threshold) return 1;
  try {
    return checkRestoreHeight(Math.max(1, Math.min(...heights) - MARGIN_BLOCKS));
  } catch {
    // No chain has that height.
    return 1;
  }
}

/** Refuses a chain without Spark. */
export async function heightOfSparkChain(node: NodeLink, warn: (message: string) => void): Promise<number> {
  const answers = await askEach(node, (each) => each.call('get_info', {}), warn);
  for (const { node: name, answer } of answers) {
    if ((answer.transaction_version ?? 1) >= SPARK_FORM.version) continue;
    throw new CoinCyncError(
      `A shared wallet needs Spark (CIP-005), which is not active at block ${formatCount(answer.height)} of the ${name}. ` +
        "Only Spark's proofs can be made by several people together, so the wallet could be paid and never spend. " +
        (answer.is_synced ? 'Wait until it is active.' : 'That node is still catching up: try again when it has.'),
    );
  }
  return Math.min(...answers.map(({ answer }) => answer.height));
}
