// The built binary with the probe of probe/main.js in it.
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, expect } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { runJson, startBinary, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { network, password } from '../wallet/fixtures.js';

export const token = 'a-token-for-the-tests';
const PROBE = fileURLToPath(new URL('probe/main.js', import.meta.url));

export interface Orders {
  aimKill?: { step: string; skip: number; fuseMs: number };
  shiftClock?: number;
  watchThreads?: true;
  doomThreads?: { where: string; how: string; times: number };
  measure?: true;
}

const endings: (() => unknown)[] = [];
afterEach(async () => {
  for (const end of endings.splice(0).reverse()) await end();
});

const optionsWith = (orders: Orders, env = {}) => ({
  probe: PROBE,
  env: {
    PROBE_ORDERS: JSON.stringify(orders),
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_WALLET_PASSWORD: password,
    COINCYNC_WALLET_RPC_TOKEN: token,
    ...env,
  },
});

function probed<Started extends ReturnType<typeof startBinary>>(started: Started) {
  endings.push(() => started.stop('SIGKILL'));
  return {
    ...started,
    /** One at a time. */
    async order<Name extends keyof Orders>(name: Name, details: Orders[Name]) {
      started.child.send({ name, details });
      const died = started.ended.then(({ stderr }) => Promise.reject(new Error(`It ended:\n${stderr}`)));
      return (await Promise.race([once(started.child, 'message'), died]))[0].result;
    },
    /** What it has logged at the level `error`. */
    errors: () => started.output.stderr.split('\n').filter((line) => /^\S+\s+error\b/i.test(line)),
  };
}

export const launch = (args: string[], orders: Orders = {}, env = {}) =>
  probed(startBinary(args, optionsWith(orders, env)));

export type Process = ReturnType<typeof launch>;

/** Resolves with what a service prints under `--json` once it listens. */
export async function launchService(args: string[], orders?: Orders, env?: object) {
  const service = launch([...args, '--json'], orders, env);
  await eventually(() => service.child.exitCode ?? service.child.signalCode ?? JSON.parse(service.output.stdout));
  expect(service.output.stdout, service.output.stderr).not.toBe('');
  return { ...service, listening: JSON.parse(service.output.stdout) };
}

/** `stratum start` or `pool start`, whose every job takes any hash. */
export function launchStratum(args: string[], orders?: Orders) {
  const flags = ['--bind', '127.0.0.1:0', '--threads', '1', '--difficulty', '1', '--min-difficulty', '1'];
  return launchService([...args, ...flags], orders, { COINCYNC_STRATUM_BANLIST_PATH: join(tempDir(), 'bans.json') });
}

interface NodeSetup {
  dataDir?: string;
  flags?: string[];
  orders?: Orders;
  /** Regtest has no seeds, so it learns only of the test's own nodes. */
  keepsAddresses?: boolean;
}

export async function launchNode({ dataDir = tempDir(), flags = [], orders = {}, keepsAddresses }: NodeSetup = {}) {
  const all = [...(keepsAddresses ? [] : ['--no-peers']), '--threads', '1', ...flags];
  const started = await startNodeProcess(dataDir, all, optionsWith(orders));
  const client = new NodeClient({ network, url: started.url });
  void started.ended.then(() => client.close());
  const info = () => client.call('get_info', {});
  return {
    ...probed(started),
    dataDir,
    client,
    info,
    dial: ({ p2pAddress }: { p2pAddress: string }) => client.call('add_peer', { address: p2pAddress }),
    bans: async () => (await client.call('get_bans', {})).bans,
    reaches: (tip: Uint8Array) => eventually(async () => expect((await info()).tip_hash).toEqual(tip)),
  };
}

export type NodeProcess = Awaited<ReturnType<typeof launchNode>>;

export async function launchWalletService(path: string, nodeUrl: string, orders?: Orders) {
  const flags = ['--wallet-file', path, '--node', nodeUrl, '--rpc-bind', '127.0.0.1:0'];
  const service = await launchService(['wallet', 'serve', ...flags], orders);
  const url: string = service.listening.rpc_url;
  const client = new WalletClient({ network, url, token });
  void service.ended.then(() => client.close());
  return { ...service, url, call: client.call.bind(client) as WalletClient['call'] };
}

/** `verify-chain` in full, of a data directory or a running node. Gives the number of blocks checked. */
export async function audit(source: { dataDir: string } | { url: string }): Promise<number> {
  const flags = 'url' in source ? ['--node', source.url] : ['--data-dir', source.dataDir];
  const report = await runJson(['verify-chain', '--network', 'regtest', ...flags]);
  expect(report).toMatchObject({ valid: true, findings: [] });
  return report.blocks_checked;
}
