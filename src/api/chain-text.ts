// How spends hide and how votes stand, in the words that every display shares. The explorer bundles this file.
import { formatCount } from '../support/text.js';
import type { NodeResult } from './node-methods.js';
import { type CipReport, prospectOf, type Votes } from './upgrade-outlook.js';

type Hiding = Pick<
  NodeResult<'get_info'>,
  'effective_ring_size' | 'transaction_version' | 'hides_among' | 'spark_set_size'
>;
export type { CipReport };

/** The members of the newest window, which is not full on a young chain. Undefined while wallets write rings. */
export function windowMembersOf({
  transaction_version = 1,
  hides_among = 0,
  spark_set_size = 0,
}: Hiding): number | undefined {
  return transaction_version === 1 ? undefined : Math.min(hides_among, spark_set_size);
}

export function hidingText(info: Hiding): string {
  const members = windowMembersOf(info);
  if (members === undefined) return `rings of ${info.effective_ring_size}`;
  return members === 0 ? 'Spark windows once some are old enough' : `Spark windows of ${formatCount(members)}`;
}

type Keeping = Pick<NodeResult<'get_info'>, 'pruned_up_to' | 'trusted_up_to'>;

const blocksUpTo = (height: number): string => (height === 1 ? 'block 1' : `blocks 1 to ${formatCount(height)}`);

/** Undefined for a node that has every block whole. */
export function prunedText({ pruned_up_to }: Keeping): string | undefined {
  return pruned_up_to ? `${blocksUpTo(pruned_up_to)}: only headers and kernels are kept` : undefined;
}

/** Undefined for a node that has checked every proof. */
export function trustedText({ trusted_up_to }: Keeping): string | undefined {
  return trusted_up_to ? `${blocksUpTo(trusted_up_to)}: their proofs were not checked here` : undefined;
}

/** Short enough for a narrow panel. */
export function voteText({ state, signals }: CipReport, { threshold }: Votes): string {
  return state === 'started' ? `${formatCount(signals)}/${formatCount(threshold)}` : state;
}

/** Where a proposal stands at the tip's height, and what comes next. */
export function outlookText({ state, signals, active_from }: CipReport, votes: Votes, height: number): string {
  const from = active_from === undefined ? '' : ` from height ${formatCount(active_from)}`;
  if (state === 'defined') return 'not open for votes';
  if (state === 'active') return `active${from}`;
  if (state === 'locked-in') return from ? `locked in, and active${from}` : 'locked in';
  const windowEnd = votes.window_start + votes.window_blocks;
  const { votes_needed, can_pass, earliest_active_from } = prospectOf(signals, votes, height);
  const tally = `${formatCount(signals)} of the ${formatCount(votes.threshold)} votes needed`;
  if (votes_needed === 0) return `${tally}: passed, and active from height ${formatCount(earliest_active_from)}`;
  return can_pass
    ? `${tally} by height ${formatCount(windowEnd - 1)}`
    : `${tally}, too few to pass before the count restarts at height ${formatCount(windowEnd)}`;
}
