import { vi } from 'vitest';

/** Tries until it stops throwing. The limit is generous, since it only matters when the test fails. */
export const eventually = <T>(check: () => T | Promise<T>, timeout = 60_000) =>
  vi.waitFor(check, { timeout, interval: 50 });
