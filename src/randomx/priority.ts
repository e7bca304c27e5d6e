import { constants, getPriority, setPriority } from 'node:os';

const LOW = constants.priority.PRIORITY_BELOW_NORMAL;

/** For good. On Linux priority belongs to the calling thread; elsewhere, to its whole process. */
export function lowerThreadPriority(): void {
  try {
    if (getPriority() < LOW) setPriority(LOW);
  } catch {
    // A sandbox may forbid it, and the work can still be done.
  }
}
