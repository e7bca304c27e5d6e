// An amount that a caller gives. A wrong one is mostly CYNC, or a string, so the refusal says what was probably meant.
import { z } from 'zod';
import { parseAmount } from '../protocol/amount.js';
import { COIN } from '../protocol/constants.js';
import { CoinCyncError } from '../support/errors.js';

const RULE = `expected a whole number of atomic units, of which 1 CYNC has ${COIN}.`;
/** A double has about 16 digits. This undoes an exponent, as in 1e-7, and the noise of a sum such as 0.1 + 0.2. */
const PLAIN_DIGITS = { useGrouping: false, maximumSignificantDigits: 15 };

function adviceOnCync(text: string): string {
  try {
    const atomic = parseAmount(text);
    return `For ${text} CYNC, give ${atomic}.`;
  } catch (error) {
    if (error instanceof CoinCyncError) return '';
    throw error;
  }
}

function adviceOn(given: unknown): string {
  if ((typeof given === 'number' || typeof given === 'bigint') && given < 0) return 'It cannot be negative.';
  if (typeof given === 'number') {
    if (Number.isInteger(given)) return 'Write all its digits, with no point and no exponent.';
    return adviceOnCync(given.toLocaleString('en-US', PLAIN_DIGITS));
  }
  const text = typeof given === 'string' ? given.trim() : '';
  if (/^\d{1,30}$/.test(text)) return `Give ${BigInt(text)} without quotes.`;
  const cync = /^([\d.]{1,30})\s*(?:t?CYNC)?$/i.exec(text)?.[1];
  return cync === undefined ? '' : adviceOnCync(cync);
}

/** The words that refuse `given` as an amount. */
export const explainBadAmount = (given: unknown): string => `${RULE} ${adviceOn(given)}`.trim();

const explained = { error: ({ input }: { input?: unknown }): string => explainBadAmount(input) };

/** For every amount among a method's parameters. */
export const atomicUnits = z.codec(
  z.union([z.int(explained).nonnegative(explained), z.bigint(explained).nonnegative(explained)], explained),
  z.bigint(),
  { decode: (value) => BigInt(value), encode: (value) => value },
);
