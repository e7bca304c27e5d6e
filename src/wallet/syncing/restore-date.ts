// From the day that a wallet was made to the block at which its scan can start.
import { type Clock, unixSeconds } from '../../support/clock.js';
import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import { DAY_SECONDS, parseDay } from '../records/day-range.js';
import type { NodeLink } from '../node-link.js';

/** One day for the owner's time zone, and one for miners' clocks. */
const MARGIN_SECONDS = 2 * DAY_SECONDS;

/** The start of that day in UTC, in Unix seconds. */
export function parseRestoreDate(text: string, clock: Clock): number {
  const time = parseDay(text);
  if (time > unixSeconds(clock) + DAY_SECONDS) {
    throw new UsageError(`${quoted(text)} is in the future. Give the day that the wallet was made, or an earlier one.`);
  }
  return time;
}

/** A height no later than any block of that day. Timestamps never fall, and a node that lags only gives a lower one. */
export async function heightBefore(node: NodeLink, dayStart: number): Promise<number> {
  let [low, high] = [1, (await node.call('get_info', {})).height];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    // A pruned node has no whole block to give, and an older one has no method for headers.
    const { blocks } = await node.call('get_block_summaries', { count: 1, top: middle });
    if ((blocks.at(0)?.timestamp ?? Infinity) >= dayStart - MARGIN_SECONDS) high = middle;
    else low = middle + 1;
  }
  return low;
}
