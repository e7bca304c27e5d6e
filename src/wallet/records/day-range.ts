import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export const DAY_SECONDS = 86_400;

/** The start of that day in UTC, in Unix seconds. The year comes first, since 01/02/2027 has two readings. */
export function parseDay(text: string): number {
  const [, year, month, day] = /^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})$/.exec(text.trim())?.map(Number) ?? [];
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) {
    throw new UsageError(`${quoted(text)} is not a date. Write year, month and day, such as 2026-10-31.`);
  }
  return date.getTime() / 1000;
}

/** Both days are included, so `until` is the first second after the last. */
export function parseDayRange(first: string | undefined, last: string | undefined): { from: number; until: number } {
  const from = first === undefined ? -Infinity : parseDay(first);
  const until = last === undefined ? Infinity : parseDay(last) + DAY_SECONDS;
  if (from >= until) throw new UsageError('--from is later than --to. Swap them.');
  return { from, until };
}
