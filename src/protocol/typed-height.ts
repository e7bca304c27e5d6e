// Block heights as people type them, who sometimes give a time or a date in their place.
import { UsageError } from '../support/errors.js';
import { formatCount, quoted } from '../support/text.js';
import { BLOCK_SECONDS } from './constants.js';
import type { Network } from './network.js';

/** September 2001 as a Unix time, and 3,800 years of blocks as a height. */
const LEAST_UNIX_SECONDS = 1e9;
const LEAST_UNIX_MILLISECONDS = 1e12;
/** As a height, such a date is over 75 years of blocks. */
const COMPACT_DATE = /^(20[2-9]\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$/;
/** A chain runs ahead of its schedule while its hash rate grows. */
const SCHEDULE_FACTOR = 1.5;
const SCHEDULE_SLACK_BLOCKS = 10_000;

export function parseHeight(text: string): number {
  const height = /^(\d+|\d{1,3}(,\d{3})+)$/.test(text.trim()) ? Number(text.replaceAll(',', '')) : NaN;
  if (Number.isSafeInteger(height)) return height;
  throw new UsageError(`${quoted(text)} is not a block height. Give a whole number, such as 1200.`);
}

function otherReading(height: number): string | undefined {
  if (COMPACT_DATE.test(String(height))) return `the date ${String(height).replace(COMPACT_DATE, '$1-$2-$3')}`;
  if (height < LEAST_UNIX_SECONDS) return undefined;
  const isMilliseconds = height >= LEAST_UNIX_MILLISECONDS;
  const date = new Date(isMilliseconds ? height : height * 1000);
  const day = date.getUTCFullYear() <= 9999 ? ` (${date.toISOString().slice(0, 10)})` : '';
  return `a Unix time${isMilliseconds ? ' in milliseconds' : ''}${day}`;
}

/** For the height of a block that should exist already. `advice` says how to give a date, where one can. */
export function checkPastHeight(height: number, advice = 'Give the number of a block.'): number {
  const reading = otherReading(height);
  if (reading === undefined) return height;
  throw new UsageError(`${height} looks like ${reading}, not a block height. ${advice}`);
}

/** A warning if the chain can hardly be so long at `now`, in Unix seconds. It needs no node, but trusts the clock. */
export function doubtAboutHeight(height: number, network: Network, now: number): string | undefined {
  const expected = Math.max(0, Math.round((now - network.genesisTime) / BLOCK_SECONDS));
  if (network.isSandbox || height <= expected * SCHEDULE_FACTOR + SCHEDULE_SLACK_BLOCKS) return undefined;
  return `By this machine's clock ${network.name} has about ${formatCount(expected)} blocks, far fewer than ${formatCount(height)}.`;
}
