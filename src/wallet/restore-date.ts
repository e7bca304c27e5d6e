// From the day that a wallet was made to the block at which its scan can start.
import { type Clock, unixSeconds } from '../support/clock.js';
import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import type { NodeLink } from './node-link.js';

const DAY_SECONDS = 86_400;
/** One day for the owner's time zone, and one for miners' clocks. */
const MARGIN_SECONDS = 2 * DAY_SECONDS;

/** The start of that day in UTC, in Unix seconds. The year comes first, since 01/02/2027 has two readings. */
export function parseRestoreDate(text: string, clock: Clock): number {
  const [, year, month, day] = /^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})$/.exec(text.trim())?.map(Number) ?? [];
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) {
    throw new UsageError(`${quoted(text)} is not a date. Write year, month and day, such as 2026-10-31.`);
  }
  const time = date.getTime() / 1000;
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
    const { timestamp } = await node.call('get_block_by_height', { height: middle });
    if (timestamp >= dayStart - MARGIN_SECONDS) high = middle;
    else low = middle + 1;
  }
  return low;
}
