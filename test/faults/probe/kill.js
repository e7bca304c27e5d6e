// SIGKILL at a step of the work, or a little after it. A fuse burns in a thread, so that it can end a native commit too.
import { Buffer } from 'node:buffer';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { watchSteps } from './steps.js';

const MAX_STEPS = 256;
const STEP_BYTES = 80;
const [IS_LIT, LATEST, NEVER_SET] = [0, 1, 2];

function die({ flags, names }) {
  const start = Atomics.load(flags, LATEST) * STEP_BYTES;
  writeSync(2, `\nKilled after: ${Buffer.from(names.buffer, start, STEP_BYTES).toString().trim()}\n`);
  process.kill(process.pid, 'SIGKILL');
}

/** `step` is a pattern, of which `skip` matches are let pass. */
export async function aimKill({ step, skip, fuseMs }) {
  const shared = {
    flags: new Int32Array(new SharedArrayBuffer(12)),
    names: new Uint8Array(new SharedArrayBuffer(MAX_STEPS * STEP_BYTES)),
  };
  const { flags, names } = shared;
  if (fuseMs > 0) {
    const fuse = new Worker(new URL(import.meta.url), { workerData: { ...shared, fuseMs }, execArgv: [] });
    await once(fuse, 'message');
    fuse.unref();
  }
  let passed = 0;
  await watchSteps((name) => {
    // Each name has a place of its own, so that the fuse never reads half of one.
    const place = ++passed % MAX_STEPS;
    Buffer.from(names.buffer).write(name.padEnd(STEP_BYTES), place * STEP_BYTES, STEP_BYTES);
    Atomics.store(flags, LATEST, place);
    if (!new RegExp(step).test(name) || skip-- !== 0) return;
    if (fuseMs === 0) die(shared);
    Atomics.store(flags, IS_LIT, 1);
    Atomics.notify(flags, IS_LIT);
    // A command that finishes first waits for its end.
    process.on('exit', () => Atomics.wait(flags, NEVER_SET, 0));
  });
}

if (!isMainThread && workerData?.fuseMs) {
  parentPort.postMessage('ready');
  Atomics.wait(workerData.flags, IS_LIT, 0);
  Atomics.wait(workerData.flags, NEVER_SET, 0, workerData.fuseMs);
  die(workerData);
}
