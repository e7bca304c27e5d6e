// Makes worker threads die: as they start, in mid-task at a call into the addon, or at a step of a commit.
import { Buffer } from 'node:buffer';
import { syncBuiltinESMExports } from 'node:module';
import { fileURLToPath } from 'node:url';
import threads from 'node:worker_threads';
import { watchAddon, watchDatabases } from './steps.js';

const DOOM_BYTES = 256;
/** Small, so that a thread soon runs out. A young generation that outgrows the old one makes V8 end the whole process. */
const resourceLimits = { maxOldGenerationSizeMb: 96, maxYoungGenerationSizeMb: 12 };

const shared = threads.getEnvironmentData('doom') ?? {
  deathsLeft: new Int32Array(new SharedArrayBuffer(4)),
  doom: new SharedArrayBuffer(DOOM_BYTES),
};

const DEATHS = {
  throws() {
    throw new RangeError('Array buffer allocation failed');
  },
  exits: () => process.exit(1),
  'runs out of heap'() {
    for (const hoard = []; ;) hoard.push(new Array(10_000).fill(0.5));
  },
};

/** To be ordered before the first thread starts. */
export function watchThreads() {
  threads.setEnvironmentData('doom', shared);
  threads.Worker = class extends threads.Worker {
    constructor(file, options) {
      const execArgv = ['--require', fileURLToPath(import.meta.url)];
      super(file, { ...options, execArgv, resourceLimits });
    }
  };
  syncBuiltinESMExports();
}

/** `where` is "^start$", or a pattern for the thread's stack or step. Gives how many deaths of the last doom did not happen. */
export function doomThreads({ where, how, times }) {
  const unused = Math.max(0, Atomics.exchange(shared.deathsLeft, 0, 0));
  Buffer.from(shared.doom).write(JSON.stringify({ where, how }).padEnd(DOOM_BYTES));
  Atomics.store(shared.deathsLeft, 0, times);
  return unused;
}

function dieIfDoomed(placeOf) {
  if (Atomics.load(shared.deathsLeft, 0) <= 0) return;
  const { where, how } = JSON.parse(Buffer.from(shared.doom).toString());
  if (new RegExp(where).test(placeOf()) && Atomics.sub(shared.deathsLeft, 0, 1) > 0) DEATHS[how]();
}

function watchWriter(port) {
  watchDatabases((step) => {
    try {
      dieIfDoomed(() => step);
    } catch (error) {
      if (!step.endsWith('committed')) throw error;
      // Thrown here, it would pass for a failure of the commit. So it takes the place of the reply.
      port.postMessage = () => {
        throw error;
      };
    }
  });
}

if (threads.getEnvironmentData('doom') && !threads.isMainThread) {
  Error.stackTraceLimit = 50;
  watchAddon(() => dieIfDoomed(() => new Error().stack));
  dieIfDoomed(() => 'start');
  if (threads.workerData?.latchMemory) watchWriter(threads.workerData.port);
}
