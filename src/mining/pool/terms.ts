import { formatCync, parseAmount } from '../../protocol/amount.js';
import { COIN } from '../../protocol/constants.js';
import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { SharingTerms } from './ledger.js';

/** Below this, a transaction's fee would be a large part of a payout. */
const LEAST_THRESHOLD = COIN / 10n;

/** Below this, a fee may be a fraction: 0.02 for 2%. */
const LEAST_USUAL_BASIS_POINTS = 10;
/** From this, a fee may be in basis points: 50 for 0.5%. */
const LEAST_UNUSUAL_BASIS_POINTS = 2000;
const MOST_USUAL_THRESHOLD = 10_000n * COIN;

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

/** Warnings for terms that are allowed, but look typed in another unit. A percent sign leaves no doubt. */
export function doubtsAboutTerms({ feeBasisPoints: points, threshold }: PoolTerms, typedFee: string): string[] {
  const isFeeOdd = (points > 0 && points < LEAST_USUAL_BASIS_POINTS) || points >= LEAST_UNUSUAL_BASIS_POINTS;
  return [
    isFeeOdd &&
      !typedFee.includes('%') &&
      `The fee is read as ${points / 100}% of each block, not as a fraction or basis points. If so meant, write ${points / 100}%`,
    threshold > MOST_USUAL_THRESHOLD &&
      `No miner is paid until ${formatCync(threshold)} is owed. The threshold is in CYNC, not atomic units`,
  ].filter((doubt) => doubt !== false);
}

export const describeTerms = ({ window, feeBasisPoints, threshold }: PoolTerms): string =>
  `PPLNS over ${window} × the block's difficulty, ${feeBasisPoints > 0 ? `a fee of ${feeBasisPoints / 100}%` : 'no fee'}, ` +
  `paid from ${formatCync(threshold)}`;
