import { BoundedMap } from './bounded-map.js';

const MAX_SOURCES = 50_000;

type Counted = (error: null, count: { current: number; ttl: number }) => void;

/** A store for @fastify/rate-limit. Its own reads the wall clock, and shuts callers out for as long as that is set back. */
export class RequestCounts {
  private readonly windows = new BoundedMap<string, { endsAt: number; count: number }>(MAX_SOURCES);

  incr(source: string, counted: Counted, windowMs: number): void {
    const [known, now] = [this.windows.get(source), performance.now()];
    const window = known && known.endsAt > now ? known : { endsAt: now + windowMs, count: 0 };
    this.windows.set(source, window);
    counted(null, { current: ++window.count, ttl: Math.floor(window.endsAt - now) });
  }

  child(): RequestCounts {
    return new RequestCounts();
  }
}
