import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;

/** A loop that lets other work in every few milliseconds. */
export async function inTimeSlices<T>(items: Iterable<T>, step: (item: T) => void): Promise<void> {
  let sliceStart = performance.now();
  for (const item of items) {
    step(item);
    if (performance.now() - sliceStart < SLICE_MS) continue;
    await nextTurn();
    sliceStart = performance.now();
  }
}
