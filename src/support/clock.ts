/** Wall-clock milliseconds since 1970. It may jump; measure durations with `performance.now()`. */
export type Clock = () => number;

export const systemClock: Clock = () => Date.now();

/**
 * Reads `clock` once, and from then on counts the time that passes. It is for a duration that must outlast a restart,
 * and so is stored as a date: a jump of the wall clock neither ends it nor prolongs it.
 */
export function steadied(clock: Clock): Clock {
  const [date, start] = [clock(), performance.now()];
  return () => date + Math.floor(performance.now() - start);
}

export function unixSeconds(clock: Clock): number {
  return Math.floor(clock() / 1000);
}
