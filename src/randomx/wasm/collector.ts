/**
 * WebAssembly memory returns to the system only when every thread that saw it has collected its garbage. V8 does not
 * count shared memory, so a quiet thread would keep gigabytes for ever. It does count an ordinary buffer, and a large one
 * starts a collection. Its pages are never touched, so it costs no memory.
 */
const BALLAST_BYTES = 256 * 2 ** 20;
const INTERVAL_MS = 500;

let startedAt = -Infinity;
let timer: NodeJS.Timeout | undefined;

function startCollection(): void {
  startedAt = performance.now();
  try {
    void new ArrayBuffer(BALLAST_BYTES);
  } catch {
    // V8 collects before it refuses.
  }
}

/** Collects now, for a thread too busy for timers; and again later, when the caller has dropped its references too. */
export function collectSoon(): void {
  if (performance.now() - startedAt >= INTERVAL_MS) startCollection();
  clearTimeout(timer);
  timer = setTimeout(startCollection, INTERVAL_MS).unref();
}
