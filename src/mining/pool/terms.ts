import { formatCync, parseAmount } from '../../protocol/amount.js';
import { COIN } from '../../protocol/constants.js';
import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { SharingTerms } from './ledger.js';

/** Below this, a transaction's fee would be a large part of a payout. */
const LEAST_THRESHOLD = COIN / 10n;

export interface PoolTerms extends SharingTerms {
  /** A miner is paid once this much is owed. */
  threshold: bigint;
}

export function parseFee(text: string): number {
  const [, whole, fraction = ''] = /^(\d{1,2}|(?=\.))(?:\.(\d{1,2}))?\s*%?$/.exec(text.trim()) ?? [];
  if (whole === undefined)
    throw new UsageError(`The fee ${quoted(text)} is not a percentage from 0 to 99.99, such as 1.5.`);
  return Number(whole + fraction.padEnd(2, '0'));
}

export function parseThreshold(text: string): bigint {
  const threshold = parseAmount(text);
  if (threshold < LEAST_THRESHOLD) throw new UsageError(`The threshold is at least ${formatCync(LEAST_THRESHOLD)}.`);
  return threshold;
}

export const describeTerms = ({ window, feeBasisPoints, threshold }: PoolTerms): string =>
  `PPLNS over ${window} × the block's difficulty, ${feeBasisPoints > 0 ? `a fee of ${feeBasisPoints / 100}%` : 'no fee'}, ` +
  `paid from ${formatCync(threshold)}`;
