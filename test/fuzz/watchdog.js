// A timer cannot end a loop that never yields. This thread then names the case in hand, and ends the process.
import { Buffer } from 'node:buffer';
import { writeSync } from 'node:fs';
import { setInterval } from 'node:timers';
import { Worker, workerData } from 'node:worker_threads';

const NAME_BYTES = 160;

/** `watch` names the case that begins, and `rest` says that it has ended. */
export function startWatchdog(limitMs) {
  // The number of the case in hand, or 0.
  const turn = new Int32Array(new SharedArrayBuffer(4));
  const name = new SharedArrayBuffer(NAME_BYTES);
  const thread = new Worker(new URL(import.meta.url), {
    workerData: { watched: { turn, name, limitMs } },
    execArgv: [],
  });
  thread.unref();
  const text = Buffer.from(name);
  let begun = 0;
  return {
    watch(label) {
      text.fill(' ').write(label);
      Atomics.store(turn, 0, ++begun);
    },
    rest: () => void Atomics.store(turn, 0, 0),
    stop: () => thread.terminate(),
  };
}

if (workerData?.watched) {
  const { turn, name, limitMs } = workerData.watched;
  let seen = 0;
  setInterval(() => {
    const now = Atomics.load(turn, 0);
    if (now !== 0 && now === seen) {
      writeSync(2, `\n${Buffer.from(name).toString().trim()}: it hangs, and never yields\n`);
      process.kill(process.pid, 'SIGKILL');
    }
    seen = now;
  }, limitMs);
}
