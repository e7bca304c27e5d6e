// SIGKILL at a step of the work, or a little after it. A fuse burns in a thread, so that it can end a native commit too.
// The aim is in shared memory, since the chain's writer passes its steps in a thread of its own.
import { Buffer } from 'node:buffer';
import { writeSync } from 'node:fs';
import { getEnvironmentData, parentPort, setEnvironmentData, Worker, workerData } from 'node:worker_threads';
import { watchDatabases, watchProving, watchSteps } from './steps.js';

const MAX_STEPS = 256;
const STEP_BYTES = 80;
const AIM_BYTES = 256;
const [IS_AIMED, TO_SKIP, PASSED, LATEST, HAS_FUSE, IS_LIT, NEVER_SET] = [0, 1, 2, 3, 4, 5, 6];

const shared = getEnvironmentData('kill') ?? {
  flags: new Int32Array(new SharedArrayBuffer(28)),
  names: new SharedArrayBuffer(MAX_STEPS * STEP_BYTES),
  aim: new SharedArrayBuffer(AIM_BYTES),
};
setEnvironmentData('kill', shared);
const { flags, names, aim } = shared;

function die() {
  const start = Atomics.load(flags, LATEST) * STEP_BYTES;
  writeSync(2, `\nKilled after: ${Buffer.from(names, start, STEP_BYTES).toString().trim()}\n`);
  process.kill(process.pid, 'SIGKILL');
}

function pass(name) {
  if (!Atomics.load(flags, IS_AIMED)) return;
  const { step, fuseMs } = JSON.parse(Buffer.from(aim).toString());
  // Each name has a place of its own, so that the fuse never reads half of one.
  const place = Atomics.add(flags, PASSED, 1) % MAX_STEPS;
  Buffer.from(names).write(name.padEnd(STEP_BYTES), place * STEP_BYTES, STEP_BYTES);
  Atomics.store(flags, LATEST, place);
  if (!new RegExp(step).test(name) || Atomics.sub(flags, TO_SKIP, 1) !== 0) return;
  if (fuseMs === 0) die();
  Atomics.store(flags, IS_LIT, 1);
  Atomics.notify(flags, IS_LIT);
}

/** `step` is a pattern, of which `skip` matches are let pass. */
export function aimKill({ step, skip, fuseMs }) {
  if (fuseMs > 0) {
    Atomics.store(flags, HAS_FUSE, 0);
    new Worker(new URL(import.meta.url), { workerData: { fuseMs }, execArgv: [] }).unref();
    Atomics.wait(flags, HAS_FUSE, 0);
  }
  // A command that finishes first waits for its end.
  process.on('exit', () => Atomics.load(flags, IS_LIT) && Atomics.wait(flags, NEVER_SET, 0));
  Buffer.from(aim).write(JSON.stringify({ step, fuseMs }).padEnd(AIM_BYTES));
  Atomics.store(flags, TO_SKIP, skip);
  Atomics.store(flags, IS_AIMED, 1);
  watchSteps(pass);
}

if (workerData?.latchMemory) watchDatabases(pass);
// A payment starts its proving threads anew, so they see the aim.
if (parentPort && Buffer.from(aim).includes('proving')) watchProving(pass);

if (workerData?.fuseMs) {
  Atomics.store(flags, HAS_FUSE, 1);
  Atomics.notify(flags, HAS_FUSE);
  Atomics.wait(flags, IS_LIT, 0);
  Atomics.wait(flags, NEVER_SET, 0, workerData.fuseMs);
  die();
}
