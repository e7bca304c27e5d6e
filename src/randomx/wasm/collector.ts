/**
 * WebAssembly memory returns to the system only when every thread that saw it has collected its garbage. V8 does not
 * count shared memory, so a quiet thread would keep gigabytes for ever. It does count an ordinary buffer, and a large one
 * starts a collection. Its pages are never touched, so it costs no memory.
 */
const BALLAST_BYTES = 256 * 2 ** 20;
/** Lets the caller drop its own references first. */
const DELAY_MS = 20;

let timer: NodeJS.Timeout | undefined;

export function collectSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(() => {
    try {
      void new ArrayBuffer(BALLAST_BYTES);
    } catch {
      // V8 collects before it refuses.
    }
  }, DELAY_MS).unref();
}
