import { inspect } from 'node:util';
import { afterEach, expect } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex } from '../../src/support/bytes.js';
import { loggerOf } from '../../src/support/logger.js';
import { afterTest } from '../p2p/support.js';
import { startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';

const IP_ADDRESS = /\b\d{1,3}(\.\d{1,3}){3}\b|::[\da-f]|[\da-f]::|\/ip[46]\//i;
const started: Awaited<ReturnType<typeof startNodeProcess>>[] = [];
const embedded: TestNode[] = [];
const logged: string[] = [];

const expectClean = (lines: string[]) =>
  expect(lines.filter((line) => IP_ADDRESS.test(line) || /^\S+\s+error\b/i.test(line))).toEqual([]);

// Whatever a test did to a node, it stops cleanly, has failed at nothing, and has logged no address.
afterEach(async () => {
  const killed = (node) => node.child.signalCode === 'SIGKILL';
  const nodes = started.splice(0);
  const ends = await Promise.all(nodes.map((node) => node.stop()));
  await Promise.all(embedded.splice(0).map((node) => node.stop()));
  expectClean(logged.splice(0));
  ends.forEach(({ code, stdout, stderr }, i) => {
    expectClean(`${stdout}${stderr}`.split('\n'));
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
  return { ...node, dataDir, ...controlsOf(client) };
}

/** The same node in this process, at a fraction of the cost. Its log is held to the same rules. */
export async function embed(dataDir = tempDir()) {
  const logger = loggerOf((level, message, event) => logged.push(`embedded ${level} ${message} ${inspect(event)}`));
  const node = await startTestNode({ dataDir, discovery: false, threads: 1, logger });
  embedded.push(node);
  return { p2pAddress: node.p2pAddress, peerId: node.node.peerId, ...controlsOf(node.client) };
}

function controlsOf(client: NodeClient) {
  const info = () => client.call('get_info', {});
  return {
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

export type Launched = Awaited<ReturnType<typeof embed>>;

export const allReach = (nodes: Launched[], tip: Uint8Array) => Promise.all(nodes.map((node) => node.reaches(tip)));
