// Long work on the main thread, cut up so that calls are answered meanwhile.
import { setImmediate as nextTurn } from 'node:timers/promises';

/** A pause for garbage collection, or a busy core, can add as much again several times over. */
const SLICE_MS = 3;

/** Work that yields wherever it may be paused. */
export type Steps<Result = void> = Generator<void, Result>;

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Lets other work in every few milliseconds. */
export async function inSlices<Result>(steps: Steps<Result>): Promise<Result> {
  for (let sliceStart = performance.now(); ;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - sliceStart < SLICE_MS) continue;
    await nextTurn();
    sliceStart = performance.now();
  }
}

export function* eachOf<T>(items: Iterable<T>, step: (item: T) => void): Steps {
  for (const item of items) {
    step(item);
    yield;
  }
}

/** A loop that lets other work in. */
export function inTimeSlices<T>(items: Iterable<T>, step: (item: T) => void): Promise<void> {
  return inSlices(eachOf(items, step));
}
