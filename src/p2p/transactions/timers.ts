import { type Random, randomFraction } from '../../support/random.js';

/** Time as the routing sees it, so that a simulation can supply its own. */
export interface Timers {
  /** Milliseconds that never go back. */
  now: () => number;
  /** Returns the function that cancels it. */
  after: (ms: number, action: () => void) => () => void;
}

export const systemTimers: Timers = {
  now: () => performance.now(),
  after: (ms, action) => {
    const timer = setTimeout(action, ms).unref();
    return () => clearTimeout(timer);
  },
};

/** Memoryless: how long such a timer has run says nothing of when it will fire. */
export function exponentialDelay(random: Random, meanMs: number): number {
  return -meanMs * Math.log(randomFraction(random));
}
