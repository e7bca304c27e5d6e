/** Wall-clock milliseconds since 1970. It may jump; measure durations with `performance.now()`. */
export type Clock = () => number;

export const systemClock: Clock = () => Date.now();

export function unixSeconds(clock: Clock): number {
  return Math.floor(clock() / 1000);
}
