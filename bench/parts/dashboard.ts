// Hash rates vary between runs by more than the dashboard could cost, so this compares processor time within one run:
// that of every thread that does not hash, against that of those that do. It needs Linux and util-linux's `script`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../src/mining/miner/rate-meter.js';
import { encodeAddress } from '../../src/protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import type { Measurement } from '../measure.js';
import { BINARY, scratchDirectory, startNodeProcess } from '../node-process.js';

const THREADS = 2;
const WARM_UP_MS = 12_000;
const MEASURED_MS = 20_000;
const START_MS = 60_000;
const MOST_PERCENT = 2;
const WINDOWS = [
  { columns: 80, rows: 24 },
  { columns: 160, rows: 50 },
];

/** For each thread, the nanoseconds that it has run, and those that it has waited for a core. */
function timesByThread(pid: number): Map<string, number[]> {
  const read = (id: string): number[] =>
    readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8').split(' ').map(Number);
  return new Map(readdirSync(`/proc/${pid}/task`).map((id) => [id, read(id)]));
}

/**
 * The other threads' time includes fetching jobs, which overstates the dashboard's. A hashing thread's includes its
 * waits for a core: at low priority it yields to every other program, which is no cost of the dashboard.
 */
async function percentOfHashing(pid: number): Promise<number> {
  const before = timesByThread(pid);
  await sleep(MEASURED_MS);
  const threads = [...timesByThread(pid)].map(([id, [ran, waited]]) => {
    const [ranBefore, waitedBefore] = before.get(id) ?? [0, 0];
    return { ran: ran - ranBefore, wanted: ran - ranBefore + waited - waitedBefore };
  });
  threads.sort((left, right) => right.wanted - left.wanted);
  const hashing = threads.splice(0, THREADS);
  return (100 * sum(threads.map(({ ran }) => ran))) / sum(hashing.map(({ wanted }) => wanted));
}

async function measure(url: string, { columns, rows }: (typeof WINDOWS)[number]): Promise<Measurement> {
  const network = NETWORKS.regtest;
  const address = encodeAddress(deriveAddress(deriveEpochKeys(secureRandom(64), network, 0), 0), network);
  const flags = `--network regtest --node ${url} --address ${address} --mode light --threads ${THREADS}`;
  const command = `stty cols ${columns} rows ${rows}; echo "pid $$."; exec "$NODE" "$BINARY" miner run ${flags}`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], {
    env: { ...process.env, SHELL: '/bin/sh', TERM: 'xterm-256color', NODE: process.execPath, BINARY },
  });
  let shown = '';
  terminal.stdout.setEncoding('utf8').on('data', (text: string) => (shown += text));
  terminal.stdin.on('error', () => undefined);
  await once(terminal, 'spawn');
  const ended = once(terminal, 'close');
  try {
    const giveUpAt = performance.now() + START_MS;
    while (!shown.includes('MINING')) {
      if (terminal.exitCode !== null || performance.now() > giveUpAt) throw new CoinCyncError('No dashboard appeared.');
      await sleep(100);
    }
    await sleep(WARM_UP_MS);
    const shownBefore = shown.length;
    const ours = await percentOfHashing(Number(/pid (\d+)\./.exec(shown)?.[1]));
    if (shown.length === shownBefore) throw new CoinCyncError('The dashboard drew nothing while it was measured.');
    return {
      work: `Miner dashboard, ${columns}×${rows}: CPU beside ${THREADS} hashing threads'`,
      unit: '%',
      ours,
      target: { text: `under ${MOST_PERCENT}%`, met: ours < MOST_PERCENT },
    };
  } finally {
    terminal.kill();
    await ended;
  }
}

export async function run(): Promise<Measurement[]> {
  const teardown = new Teardown();
  try {
    const { url } = await startNodeProcess(scratchDirectory(teardown), ['--fixed-difficulty', '1000000000'], teardown);
    const results: Measurement[] = [];
    for (const window of WINDOWS) results.push(await measure(url, window));
    return results;
  } finally {
    await teardown.run();
  }
}
