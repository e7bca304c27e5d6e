// Amounts as spreadsheets write them, with either decimal mark and with thousands grouped.
import { parseAmount } from '../../protocol/amount.js';
import { UsageError } from '../../support/errors.js';
import { quoted, visibleOf } from '../../support/text.js';

export type DecimalMark = 'point' | 'comma';

const SPELLINGS: Record<DecimalMark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}([,\s'’])\d{3}(?:\2\d{3})*)(?:\.(\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}([.\s'’])\d{3}(?:\2\d{3})*)(?:,(\d*))?$/,
};

const withoutUnit = (cell: string): string =>
  visibleOf(cell)
    .replace(/^cync|cync$/i, '')
    .trim();

/** The number as `parseAmount` takes it, or undefined if it cannot be written so with this mark. */
function reading(cell: string, mark: DecimalMark): string | undefined {
  const [, whole, , fraction] = SPELLINGS[mark].exec(withoutUnit(cell)) ?? [];
  if (!whole && !fraction) return undefined;
  return whole.replace(/\D/g, '') + (fraction ? `.${fraction}` : '');
}

export const isNumber = (cell = ''): boolean => (reading(cell, 'point') ?? reading(cell, 'comma')) !== undefined;

export const needsDecimalComma = (cell = ''): boolean => isNumber(cell) && reading(cell, 'point') === undefined;

export interface AmountStyle {
  /** What the user said, which then holds for every amount. */
  mark: DecimalMark | undefined;
  /** Nothing in the file suggests a country where a point groups thousands. */
  isPointDecimal: boolean;
}

/** Other rows never settle a doubtful amount, since one file can be typed by two people. */
export function amountOf(cell: string, { mark, isPointDecimal }: AmountStyle): bigint {
  if (/^\d([.,]\d+)?e[-+]?\d+$/i.test(cell)) {
    throw new UsageError(`${quoted(cell)} has an exponent, and may be rounded. Format the column as plain numbers.`);
  }
  if (!isNumber(cell)) return parseAmount(cell);
  if (mark !== undefined) {
    const number = reading(cell, mark);
    if (number === undefined) throw new UsageError(`${quoted(cell)} does not fit --decimal-mark ${mark}.`);
    return parseAmount(number);
  }
  const [point, comma] = [reading(cell, 'point'), reading(cell, 'comma')];
  const isDoubtful = point !== undefined && comma !== undefined && point !== comma;
  if (isDoubtful && !(isPointDecimal && cell.includes('.'))) {
    const shown = (number: string): string => String(Number(number));
    throw new UsageError(
      `${quoted(cell)} is ambiguous: ${shown(point)} CYNC with --decimal-mark point, ` +
        `or ${shown(comma)} CYNC with --decimal-mark comma. Add the one that is meant.`,
    );
  }
  return parseAmount(point ?? comma ?? cell);
}
