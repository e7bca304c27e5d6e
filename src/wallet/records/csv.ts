// Tables for spreadsheets, in which a user's text stays text.
import { printable } from '../../support/text.js';

export type Columns<Row> = Record<string, (row: Row) => string | number | bigint | undefined>;

/** A node may give any timestamp, and `Date` holds only some. */
export function isoTime(seconds: number | undefined): string | undefined {
  const date = new Date((seconds ?? NaN) * 1000);
  return date.getUTCFullYear() <= 9999 ? date.toISOString().replace(/\.\d+Z$/, 'Z') : undefined;
}

export const csvTime = (seconds: number | undefined): string | undefined =>
  isoTime(seconds)?.replace('T', ' ').replace('Z', '');

/** An apostrophe keeps a formula or a number as text. Some locales split cells at semicolons, whatever the quotes. */
export function textCell(text: string): string {
  if (text === '') return '';
  const guarded = printable(text)
    .replace(/(^|;)(?=[\s\p{Cf}"]*[=+\-@＝＋－＠])/gu, "$1'")
    .replace(/^(?=[\d\s.,:/%eE-]+$)/, "'");
  return `"${guarded.replaceAll('"', '""')}"`;
}

/** One line a row. Excel reads UTF-8 only after a byte-order mark, so there is one if any text is beyond ASCII. */
export function csvOf<Row>(columns: Columns<Row>, rows: readonly Row[]): string {
  const cells = rows.map((row) => Object.values(columns).map((cell) => cell(row) ?? ''));
  const text = [Object.keys(columns), ...cells].map((line) => line.join(',')).join('\n');
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
