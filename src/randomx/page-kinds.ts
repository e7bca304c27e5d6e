/** Bytes on each kind of huge page, over all copies. Transparent ones count only once they are filled. */
export interface PageCensus {
  copies: number;
  reserved1G: number;
  reserved2M: number;
  transparent: number;
}

/** `mixed` is some reserved pages, beside transparent or small ones. */
export type PageKind = 'reserved-1g' | 'reserved-2m' | 'mixed' | 'transparent' | 'small';

export const PAGE_NAMES: Record<PageKind, string> = {
  'reserved-1g': 'reserved 1 GiB',
  'reserved-2m': 'reserved 2 MiB',
  mixed: 'partly reserved',
  transparent: 'transparent',
  small: 'no',
};

/** The kind that nine tenths of the pages are, or better. */
export function pageKindOf({ copies, reserved1G, reserved2M, transparent }: PageCensus, bytesEach: number): PageKind {
  const most = 0.9 * copies * bytesEach;
  if (reserved1G >= most) return 'reserved-1g';
  if (reserved1G + reserved2M >= most) return 'reserved-2m';
  if (reserved1G + reserved2M > 0) return 'mixed';
  return transparent >= most ? 'transparent' : 'small';
}
