import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { afterEach, expect } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex } from '../../src/support/bytes.js';
import { afterTest } from '../p2p/support.js';
import { runJson, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';

const IP_ADDRESS = /\b\d{1,3}(\.\d{1,3}){3}\b|::[\da-f]|[\da-f]::|\/ip[46]\//i;
const started: Awaited<ReturnType<typeof startNodeProcess>>[] = [];

// Whatever a test did to a node, it stops cleanly, has failed at nothing, and has logged no address.
afterEach(async () => {
  const killed = (node) => node.child.signalCode === 'SIGKILL';
  const nodes = started.splice(0);
  const ends = await Promise.all(nodes.map((node) => node.stop()));
  ends.forEach(({ code, stdout, stderr }, i) => {
    const lines = `${stdout}${stderr}`.split('\n');
    expect(lines.filter((line) => IP_ADDRESS.test(line) || /^\S+\s+error\b/i.test(line))).toEqual([]);
    expect(code, stderr).toBe(killed(nodes[i]) ? null : 0);
  });
});

export interface Reachable {
  p2pAddress: string;
}

/** The built binary, logging everything, with the peers that it is to dial. */
export async function launch(peers: Reachable[] = [], dataDir = tempDir()) {
  const added = peers.flatMap(({ p2pAddress }) => ['--addnode', p2pAddress]);
  const node = await startNodeProcess(dataDir, ['--no-peers', '--threads', '1', '--log-level', 'trace', ...added]);
  started.push(node);
  const client = new NodeClient({ network: NETWORKS.regtest, url: node.url });
  afterTest(() => client.close());
  const info = () => client.call('get_info', {});
  return {
    ...node,
    dataDir,
    client,
    info,
    dial: ({ p2pAddress }: Reachable) => client.call('add_peer', { address: p2pAddress }),
    bans: async () => (await client.call('get_bans', {})).bans,
    hasPeers: (count: number) => eventually(async () => expect((await info()).peer_count).toBe(count)),
    reaches: (tip: Uint8Array) => eventually(async () => expect((await info()).tip_hash).toEqual(tip)),
    /** Gives the new tip. */
    mine: async (count: number, address: string) =>
      (await client.call('generate_blocks', { count, address })).hashes.at(-1)!,
    transaction: (txid: string) => client.call('get_transaction', { hash: fromHex(txid) }),
  };
}

export type Launched = Awaited<ReturnType<typeof launch>>;

export const allReach = (nodes: Launched[], tip: Uint8Array) => Promise.all(nodes.map((node) => node.reaches(tip)));

/** `verify-chain` in full, on a directory that no node has open. Gives the height. */
export async function audit(dataDir: string): Promise<number> {
  const report = await runJson(['verify-chain', '--network', 'regtest', '--data-dir', dataDir, '--threads', '1']);
  expect(report).toMatchObject({ valid: true, findings: [] });
  return report.blocks_checked;
}

/** A TCP relay to a node, which can be cut and mended. */
export async function startCable({ p2pAddress }: Reachable) {
  const sockets = new Set<Socket>();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(p2pAddress.split(':')[1]), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('error', () => undefined).on('close', () => to.destroy());
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  afterTest(() => {
    cut();
    server.close();
  });
  return { p2pAddress: `127.0.0.1:${(server.address() as AddressInfo).port}`, cut, mend: () => (isCut = false) };
}
