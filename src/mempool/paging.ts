import type { PoolEntry } from './pool-index.js';

const CURSOR_DIGITS = 12;

/**
 * A cursor is a point in the range of txids. Unlike an offset it skips nothing when the pool changes between pages,
 * and unlike an order of arrival it tells nothing of stems. The page ends with the entry that takes it past `maxBytes`.
 */
export function pageByTxid<Entry extends Pick<PoolEntry, 'id' | 'size'>>(
  entries: readonly Entry[],
  cursor: number,
  maxBytes: number,
): { page: Entry[]; next: number | undefined } {
  const ahead = entries
    .map((entry) => ({ entry, point: parseInt(entry.id.slice(0, CURSOR_DIGITS), 16) }))
    .filter(({ point }) => point >= cursor)
    .sort((left, right) => left.point - right.point);
  const page: Entry[] = [];
  let [bytes, last] = [0, -1];
  for (const { entry, point } of ahead) {
    if (bytes > maxBytes && point > last) return { page, next: last + 1 };
    page.push(entry);
    bytes += entry.size;
    last = point;
  }
  return { page, next: undefined };
}
