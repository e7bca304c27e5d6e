// Loaded ahead of the product, in the process under test. It obeys orders from the environment and from the test.
// It is given to `node --require`, so nothing here may wait at the top level.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import { shiftClock } from './clock.js';
import { aimKill } from './kill.js';
import { doomThreads, watchThreads } from './threads.js';

function measure() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // The second collection finishes freeing the buffers that the first found.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  const anonymous = 1024 * Number(/RssAnon:\s*(\d+)/.exec(status)?.[1] ?? 0);
  return { heap: heapUsed, external, anonymous, handles: readdirSync('/dev/fd').length };
}

const ORDERS = { aimKill, shiftClock, watchThreads, doomThreads, measure };

if (isMainThread) {
  for (const [name, details] of Object.entries(JSON.parse(process.env.PROBE_ORDERS))) ORDERS[name](details);
  process.on('message', ({ name, details }) => process.send({ result: ORDERS[name](details) }));
  process.channel.unref();
}
