import type { Child } from './dom.js';
import { NotFound, type Source } from './source.js';

export interface Visit {
  source: Source;
  /** The path's `:id`. */
  id: string;
  query: URLSearchParams;
}

export interface View {
  title: string;
  body: Child[];
  /** It is not drawn again when the chain moves. */
  isFixed?: boolean;
  /** It shows something of which the node sends no events. */
  isPolled?: boolean;
}

export type Page = (visit: Visit) => Promise<View | { redirect: string }> | View;

/** As typed or pasted: `1,200`, `#7`. */
export function readHeight(typed: string | null): number | undefined {
  const digits = typed?.trim().replace(/^#|[,\s_]/g, '') ?? '';
  return /^\d{1,15}$/.test(digits) ? Number(digits) : undefined;
}

export function readHash(typed: string): string | undefined {
  return /^(?:0x)?([\da-f]{64})$/.exec(typed.trim().toLowerCase())?.[1];
}

export function notFound(message: string): never {
  throw new NotFound(message);
}
