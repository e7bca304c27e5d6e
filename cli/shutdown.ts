import { note } from './terminal/output.js';

const GRACE_MS = 4500;

/** Aborts on Ctrl-C or SIGTERM. If the command has not ended in time, or on a second signal, the process is ended. */
export function shutdownSignal(): AbortSignal {
  const controller = new AbortController();
  const endNow = (): void => {
    note('Stopped without waiting for the work under way. What was saved is whole.');
    process.exit(1);
  };
  let firstAt = 0;
  const onSignal = (): void => {
    // npm passes on a Ctrl-C that the terminal has already delivered, so one press can arrive twice.
    if (controller.signal.aborted) return performance.now() - firstAt > 500 ? endNow() : undefined;
    firstAt = performance.now();
    controller.abort();
    setTimeout(endNow, GRACE_MS).unref();
  };
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, onSignal);
  return controller.signal;
}

export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())));
}
