import { UsageError } from '../support/errors.js';
import { quoted } from '../support/text.js';
import { COIN, U64_MAX } from './constants.js';

const DECIMALS = 12;
const MAX_AMOUNT_LENGTH = 100;

/** Atomic units as CYNC, exactly, with no trailing zeros and no separators: `parseAmount` reads it back. */
export function formatAmount(atomic: bigint): string {
  if (atomic < 0n) return `-${formatAmount(-atomic)}`;
  const fraction = (atomic % COIN).toString().padStart(DECIMALS, '0').replace(/0+$/, '');
  return `${atomic / COIN}${fraction && `.${fraction}`}`;
}

export function formatCync(atomic: bigint): string {
  return `${formatAmount(atomic)} CYNC`;
}

/** An amount to pay, typed as `1.5`, `.5` or `1.5 CYNC`. Nothing is rounded or guessed. */
export function parseAmount(text: string): bigint {
  const refuse = (cause: string): never => {
    throw new UsageError(`${quoted(text)} is not an amount: ${cause}.`);
  };
  const number = text.trim().replace(/cync$/i, '').trim();
  if (number.length > MAX_AMOUNT_LENGTH) refuse(`it has over ${MAX_AMOUNT_LENGTH} characters`);
  if (/^[-−]/.test(number)) refuse('it is negative');
  if (number.includes(',')) refuse('a comma could mark thousands or decimals. Write 1500 or 1.5');
  const [, whole, fraction = ''] = /^(\d*)(?:\.(\d*))?$/.exec(number) ?? [];
  if (!whole && !fraction) refuse('write digits with at most one decimal point, such as 1.5');
  if (fraction.length > DECIMALS) refuse(`CYNC has ${DECIMALS} decimals, and this has ${fraction.length}`);
  const atomic = BigInt(whole + fraction.padEnd(DECIMALS, '0'));
  if (atomic === 0n) refuse('it is zero');
  if (atomic > U64_MAX) {
    const couldBeAtomic = fraction === '' && BigInt(whole) <= U64_MAX;
    const hint = `. Amounts are typed in CYNC: if these are atomic units, write ${formatAmount(BigInt(whole))}`;
    refuse(`one payment holds at most ${formatCync(U64_MAX)}${couldBeAtomic ? hint : ''}`);
  }
  return atomic;
}
