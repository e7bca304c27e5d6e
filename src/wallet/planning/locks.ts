// Which lock heights a payment may carry. A lock cannot be undone, so a number in the wrong unit must not pass. No I/O.
import { BLOCK_SECONDS, BLOCKS_PER_YEAR } from '../../protocol/constants.js';
import type { Payment } from '../../protocol/output.js';
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';

/** Ten years. */
export const MAX_LOCK_BLOCKS = 10 * BLOCKS_PER_YEAR;
/** The years 2001 to 2286, in seconds. */
const UNIX_TIMES = { from: 1e9, until: 1e10 };

export interface LockConsent {
  /** A lock of over ten years is meant. */
  allowsLongLock?: boolean | undefined;
}

export interface LockTerms extends LockConsent {
  /** In Unix seconds. With it, a refusal can name the block of a time that was typed for a height. */
  now?: number | undefined;
}

type Locked = Pick<Payment, 'lockHeight'>;

function describeAsTime(lockHeight: bigint, tipHeight: number, now: number | undefined): string {
  const time = [1, 1000]
    .map((perSecond) => Number(lockHeight) / perSecond)
    .find((seconds) => seconds >= UNIX_TIMES.from && seconds < UNIX_TIMES.until);
  if (time === undefined) return '';
  const day = new Date(time * 1000).toISOString().slice(0, 10);
  const looks = ` The number looks like a Unix time (${day}), but a lock is a block height`;
  if (now === undefined) return `${looks}.`;
  if (time <= now) return `${looks}, and that time has passed.`;
  return `${looks}: that time is at about block ${formatCount(tipHeight + Math.ceil((time - now) / BLOCK_SECONDS))}.`;
}

/** Why the first lock of over ten years is refused, if there is one. */
export function describeLongLock(payments: readonly Locked[], tipHeight: number, now?: number): string | undefined {
  const lockHeight = payments.find(({ lockHeight = 0n }) => lockHeight > tipHeight + MAX_LOCK_BLOCKS)?.lockHeight;
  if (lockHeight === undefined) return undefined;
  const years = Math.round((Number(lockHeight) - tipHeight) / BLOCKS_PER_YEAR);
  return (
    `A lock until block ${formatCount(lockHeight)} would last about ${formatCount(years)} years, and nobody can ` +
    `lift it.${describeAsTime(lockHeight, tipHeight, now)}`
  );
}

export function checkLocks(payments: readonly Locked[], tipHeight: number, { allowsLongLock, now }: LockTerms): void {
  for (const { lockHeight } of payments) {
    if (lockHeight === undefined || lockHeight > tipHeight + 1) continue;
    throw new UsageError(
      `A lock until block ${formatCount(lockHeight)} would lock nothing: the chain is at ${formatCount(tipHeight)}. ` +
        'Give the number of a later block, not a count of blocks.',
    );
  }
  const longLock = allowsLongLock ? undefined : describeLongLock(payments, tipHeight, now);
  if (longLock === undefined) return;
  throw new UsageError(
    `${longLock} Nothing was sent. If over ten years is meant, add --allow-long-lock (allow_long_lock over RPC).`,
  );
}
