// How soon a crowd of workers, each with an address of its own, all have a job on a new tip.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeAddress } from '../../src/protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { Teardown } from '../../src/support/teardown.js';
import { type Measurement, millisecondsFor } from '../measure.js';
import { BINARY, scratchDirectory, startNodeProcess } from '../node-process.js';

const WORKERS = 1000;
const TIPS = 5;
const PAUSE_MS = 500;
const GIVE_UP_MS = 60_000;

interface Message {
  params?: { height: number };
  result?: { job: { height: number } };
}

async function startStratumProcess(nodeUrl: string, directory: string, teardown: Teardown): Promise<number> {
  const fixed = 'stratum start --network regtest --json --log-level error --bind 127.0.0.1:0 --node';
  const child = spawn(process.execPath, [BINARY, ...fixed.split(' '), nodeUrl], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { COINCYNC_STRATUM_BANLIST_PATH: join(directory, 'bans.json') },
  });
  const ended = once(child, 'close');
  teardown.add(() => (child.kill(), ended));
  const [printed] = (await Promise.race([once(child.stdout, 'data'), ended])) as unknown[];
  const { port } = JSON.parse(String(printed)) as { port?: number };
  if (!port) throw new CoinCyncError('The Stratum server did not start.');
  return port;
}

async function slowestTip(teardown: Teardown): Promise<number> {
  const network = NETWORKS.regtest;
  const directory = scratchDirectory(teardown);
  const node = await startNodeProcess(directory, [], teardown);
  const port = await startStratumProcess(node.url, directory, teardown);
  const keys = deriveEpochKeys(new Uint8Array(64), network, 0);
  const addresses = Array.from({ length: WORKERS }, (_, i) => encodeAddress(deriveAddress(keys, i), network));

  const heights = new EventEmitter();
  const served = new Map<number, Set<string>>();
  const allServed = (height: number): Promise<unknown> =>
    once(heights, String(height), { signal: AbortSignal.timeout(GIVE_UP_MS) });
  const loggedIn = allServed(1);
  for (const login of addresses) {
    const socket = connect(port, '127.0.0.1');
    teardown.add(() => socket.destroy());
    socket.write(`${JSON.stringify({ id: 1, method: 'login', params: { login } })}\n`);
    createInterface({ input: socket })
      .on('error', (error) => heights.listenerCount('error') > 0 && heights.emit('error', error))
      .on('line', (line) => {
        const { params, result } = JSON.parse(line) as Message;
        const height = (params ?? result?.job)?.height;
        if (height === undefined) return;
        const logins = (served.get(height) ?? new Set()).add(login);
        served.set(height, logins);
        if (logins.size === WORKERS) heights.emit(String(height));
      });
  }
  await loggedIn;

  const times = [];
  for (let tip = 1; tip <= TIPS; tip++) {
    await sleep(PAUSE_MS);
    const order = { count: 1, address: addresses[0] };
    times.push(
      await millisecondsFor(() => Promise.all([allServed(tip + 1), node.client.call('generate_blocks', order)])),
    );
  }
  return Math.max(...times);
}

export async function run(): Promise<Measurement[]> {
  const ours = await Teardown.during(slowestTip);
  const work = `New job to 1,000 Stratum workers, slowest of ${TIPS} tips`;
  return [{ work, unit: 'ms', ours, target: { text: 'within a second', met: ours <= 1000 } }];
}
