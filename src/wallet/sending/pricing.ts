// Which priority a payment gets, from its owner's wish and a node's word about the backlog. No I/O.
import type { NodeResult } from '../../api/node-methods.js';
import { BLOCK_SECONDS, FEE_PRIORITIES, type FeePriority } from '../../protocol/constants.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { formatDuration, plural } from '../../support/text.js';
import type { Forecast } from '../planning/plan.js';

/** The most that a node's word about a backlog can make us pay, unless the owner states another bound. */
export const MAX_ESTIMATED_PRIORITY: FeePriority = 4;

export interface Priced {
  /** By default 1, or 4 when the node reports a backlog. */
  priority?: FeePriority | undefined;
  /** In place of `priority`: the cheapest that the node expects to confirm within this many blocks. */
  within?: number | undefined;
  /** The highest that the node's estimate may choose. By default 4. */
  maxPriority?: FeePriority | undefined;
}

export interface Price {
  priority: FeePriority;
  /** Unset if the node does not estimate waits. */
  forecast: Forecast | undefined;
}

/** No priority that may be paid is expected to confirm in time. */
export class TooSlowError extends CoinCyncError {
  override name = 'TooSlowError';
}

type Estimate = NodeResult<'get_fee_estimate'>;

export function checkPriced({ priority, within, maxPriority }: Priced): void {
  if ([priority, maxPriority].some((each) => each !== undefined && !FEE_PRIORITIES.includes(each)))
    throw new UsageError(`A priority is one of ${FEE_PRIORITIES.join(', ')}.`);
  if (within !== undefined && (!Number.isSafeInteger(within) || within < 1))
    throw new UsageError('A payment confirms within a whole number of blocks, from 1.');
  if (priority !== undefined && (within ?? maxPriority) !== undefined)
    throw new UsageError('Give a priority, or let the estimate choose one, but not both.');
}

export function describeForecast({ blocks, horizon }: Forecast): string {
  const count = blocks ?? horizon;
  const span = `${plural(count, 'block')} (about ${formatDuration(count * BLOCK_SECONDS)})`;
  return blocks === null ? `more than ${span}` : span;
}

function forecastFor({ estimates, horizon_blocks: horizon }: Estimate, priority: FeePriority): Forecast | undefined {
  const found = estimates?.find((each) => each.priority === priority);
  return found && horizon !== undefined ? { blocks: found.blocks, horizon } : undefined;
}

function cheapestWithin(estimate: Estimate, within: number): FeePriority {
  const fastest = forecastFor(estimate, FEE_PRIORITIES[3]);
  // An older node names only the priority for the next block, which meets any wish.
  if (!fastest) return estimate.priority;
  const cheapest = FEE_PRIORITIES.find((priority) => (forecastFor(estimate, priority)?.blocks ?? Infinity) <= within);
  if (cheapest) return cheapest;
  throw new TooSlowError(
    `No priority is expected to confirm within ${plural(within, 'block')}: even ${FEE_PRIORITIES[3]} takes ` +
      `${describeForecast(fastest)}, the node says. Nothing was sent. Allow more blocks, or name a priority.`,
  );
}

function priorityOf(
  { priority, within, maxPriority = MAX_ESTIMATED_PRIORITY }: Priced,
  estimate: Estimate,
): FeePriority {
  if (priority !== undefined) return priority;
  if (within === undefined) return estimate.priority > maxPriority ? maxPriority : estimate.priority;
  const needed = cheapestWithin(estimate, within);
  if (needed <= maxPriority) return needed;
  const allowed = forecastFor(estimate, maxPriority);
  throw new TooSlowError(
    `The node says that confirming within ${plural(within, 'block')} takes priority ${needed}, and its word may raise ` +
      `the priority only to ${maxPriority}${allowed ? `, which takes ${describeForecast(allowed)}` : ''}. Nothing was ` +
      `sent. To pay that much, add --max-priority ${needed} (max_priority ${FEE_PRIORITIES.indexOf(needed) + 1} over RPC).`,
  );
}

export function priceOf(request: Priced, estimate: Estimate): Price {
  const priority = priorityOf(request, estimate);
  return { priority, forecast: forecastFor(estimate, priority) };
}
