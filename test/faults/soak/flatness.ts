// Whether a process's use of memory and handles is flat.
import { expect } from 'vitest';

const MB = 2 ** 20;

/** How much each may grow, from the second third of a run to the last. */
const MEASURES = {
  heap: { name: 'heap after collection, MB', unit: MB, growth: 4 },
  external: { name: 'buffers after collection, MB', unit: MB, growth: 4 },
  anonymous: { name: 'anonymous resident memory, MB', unit: MB, growth: 64 },
  handles: { name: 'file handles', unit: 1, growth: 8 },
};
const MAX_SHOWN = 30;

export type Sample = Record<keyof typeof MEASURES, number>;

/** The least of a stretch: caches and threads come and go, but a leak raises the floor. */
function floorsOf(values: number[], stretches: number) {
  const edge = (i: number) => Math.floor((i * values.length) / stretches);
  return Array.from({ length: stretches }, (_, i) => Math.min(...values.slice(edge(i), edge(i + 1))));
}

/** Prints each series. The first third is the warm-up. */
export function requireFlat(samples: Sample[]) {
  const verdicts = Object.entries(MEASURES).map(([key, { name, unit, growth }]) => {
    const values = samples.map((sample) => sample[key] / unit);
    const [, middle, last] = floorsOf(values, 3);
    const show = (value: number) => value.toFixed(unit === 1 ? 0 : 1);
    const series = floorsOf(values, Math.min(values.length, MAX_SHOWN)).map(show).join(' ');
    return { isFlat: last - middle <= growth, line: `${name}: grew ${show(last - middle)}, may ${growth}: ${series}` };
  });
  console.log(verdicts.map(({ line }) => line).join('\n'));
  expect(verdicts.filter(({ isFlat }) => !isFlat)).toEqual([]);
}
