// The built binary's node as a process of its own, on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NodeClient } from '../src/api/node-client.js';
import { NETWORKS } from '../src/protocol/network.js';
import { CoinCyncError } from '../src/support/errors.js';
import { PACKAGE_ROOT } from '../src/support/package-files.js';
import type { Teardown } from '../src/support/teardown.js';

export const BINARY: string = join(PACKAGE_ROOT, 'bin', 'run.js');

export interface NodeProcess {
  pid: number;
  url: string;
  p2pAddress: string;
  client: NodeClient;
  stop: () => Promise<void>;
}

export function scratchDirectory(teardown: Teardown): string {
  const path = mkdtempSync(join(tmpdir(), 'coincync-bench-'));
  teardown.add(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** Linux alone tells. */
function megabytesOf(pid: number, field: 'VmHWM' | 'VmRSS' | 'RssAnon'): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return (1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1])) / 1e6;
}

/** The most memory that a process has held. */
export const peakMegabytes = (pid: number): number => megabytesOf(pid, 'VmHWM');
export const residentMegabytes = (pid: number): number => megabytesOf(pid, 'VmRSS');
/** The part of that which is the process's own. */
export const anonymousMegabytes = (pid: number): number => megabytesOf(pid, 'RssAnon');
/** The part that is the system's cache of files: the program and the databases. */
export const mappedMegabytes = (pid: number): number => residentMegabytes(pid) - anonymousMegabytes(pid);

/** The processor time of all its threads so far, which Linux counts in hundredths of a second. */
export function processorMilliseconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /, '')
    .split(' ');
  const [user, system] = fields.slice(11, 13).map(Number);
  return 10 * (user + system);
}

export async function startNodeProcess(dataDir: string, flags: string[], teardown: Teardown): Promise<NodeProcess> {
  const fixed =
    'node start --network regtest --no-peers --json --log-level error --rpc-bind 127.0.0.1:0 --p2p-bind 127.0.0.1:0';
  const child = spawn(process.execPath, [BINARY, ...fixed.split(' '), '--data-dir', dataDir, ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close');
  const stop = async (): Promise<void> => void (child.kill(), await ended);
  teardown.add(stop);
  const [printed] = (await Promise.race([once(child.stdout, 'data'), ended])) as unknown[];
  const { rpc_url: url, p2p_port: port } = JSON.parse(String(printed)) as { rpc_url?: string; p2p_port?: number };
  if (!url || !child.pid) throw new CoinCyncError('The node did not start.');
  const client = new NodeClient({ network: NETWORKS.regtest, url });
  teardown.add(() => client.close());
  return { pid: child.pid, url, p2pAddress: `127.0.0.1:${port}`, client, stop };
}
