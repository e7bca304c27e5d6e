// How a running pool tells `pool status` of its workers. They change too often, and matter too little, for the ledger.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import type { Network } from '../../protocol/network.js';
import { type Clock, systemClock, unixSeconds } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { listOf, VersionedJsonFile } from '../../support/versioned-json.js';
import { ledgerPath } from './ledger.js';
import { workerRow, type Workers } from './workers.js';

const REPORT_SECONDS = 5;
const SILENT_AFTER_SECONDS = 30;
const MAX_FILE_BYTES = 8 * 2 ** 20;

const schema = z.object({
  time: natural,
  running: z.boolean(),
  hashrate: z.number(),
  active_workers: natural,
  active_miners: natural,
  workers: listOf(workerRow),
});

/** `silent` has not said that it stopped: it was killed, or it hangs. Unless it is `running`, the figures are of `time`. */
export type WorkersReport = Omit<z.output<typeof schema>, 'running'> & { state: 'running' | 'stopped' | 'silent' };

export const workersFile = (dataDir: string, network: Network): VersionedJsonFile<typeof schema> =>
  new VersionedJsonFile(ledgerPath(dataDir, network).replace(/ledger$/, 'workers.json'), {
    what: "list of the pool's workers",
    version: 1,
    schema,
    maxBytes: MAX_FILE_BYTES,
    remedy: 'Delete it. The pool writes it anew.',
  });

export async function readWorkers(
  dataDir: string,
  network: Network,
  clock: Clock = systemClock,
): Promise<WorkersReport | null> {
  const stored = await workersFile(dataDir, network).read();
  if (!stored) return null;
  const { running, ...report } = stored;
  const isFresh = Math.abs(unixSeconds(clock) - report.time) <= SILENT_AFTER_SECONDS;
  return { state: !running ? 'stopped' : isFresh ? 'running' : 'silent', ...report };
}

/** Its last report, after `signal`, says that the pool has stopped. A failure stops no mining. */
export async function keepReporting(
  file: VersionedJsonFile<typeof schema>,
  workers: Workers,
  logger: Logger,
  signal: AbortSignal,
): Promise<void> {
  let hasFailed = false;
  const report = async (running: boolean): Promise<void> => {
    workers.forgetIdle();
    // The reader knows only the wall clock, which may have been set since the pool started.
    const time = unixSeconds(systemClock);
    const shift = time - unixSeconds(workers.clock);
    const rows = workers.rows().map((row) => ({ ...row, last_share: Math.max(0, row.last_share + shift) }));
    try {
      await file.write({ time, running, ...workers.activity(), workers: rows });
      hasFailed = false;
    } catch (error) {
      if (!hasFailed) logger.warn(`"pool status" will show no workers. ${messageOf(error)}`, { event: 'pool.failed' });
      hasFailed = true;
    }
  };
  do await report(true);
  while (await sleep(1000 * REPORT_SECONDS, true, { signal }).catch(() => false));
  await report(false);
}
