// The faucet, the WebSocket and Stratum have no table of schemas, so they are recorded from what they really say.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { NodeClient } from '../../dist/src/api/node-client.js';
import { startNode } from '../../dist/src/node/node.js';
import { NETWORKS } from '../../dist/src/protocol/network.js';
import { Teardown } from '../../dist/src/support/teardown.js';
import { faucetSurface } from './faucet.js';
import { bind, newAddress, shapeLines, until } from './observing.js';
import { stratumSurface } from './stratum.js';

const network = NETWORKS.regtest;

async function startScene(teardown) {
  const dataDir = await mkdtemp(join(tmpdir(), 'coincync-surface-'));
  teardown.add(() => rm(dataDir, { recursive: true, force: true }));
  const binds = { rpcBind: bind, p2pBind: bind, restBind: bind };
  const node = await startNode({ network, dataDir, ...binds, discovery: false, threads: 1 });
  teardown.add(node.stop);
  const client = new NodeClient({ network, url: node.rpcUrl });
  teardown.add(() => client.close());
  const mine = (count, address = newAddress(network)) => client.call('generate_blocks', { count, address });
  return { network, dataDir, node, client, mine, teardown };
}

/** Gives the events so far, as they come. */
async function listen({ node, teardown }) {
  const socket = new WebSocket(`${node.restUrl.replace(/^http/, 'ws')}/api/v1/ws`);
  teardown.add(() => socket.terminate());
  const events = [];
  socket.on('message', (text) => events.push(JSON.parse(text)));
  await once(socket, 'open');
  return { socket, events };
}

/** The node leaves its one block for the two of another. */
async function reorganise(scene) {
  const other = await startScene(scene.teardown);
  await Promise.all([scene.mine(1), other.mine(2)]);
  const { blocks } = await other.client.call('get_raw_blocks', { start_height: 1 });
  for (const block_hex of blocks) await scene.client.call('submit_block', { block_hex });
}

async function read(teardown) {
  const scene = await startScene(teardown);
  const { socket, events } = await listen(scene);
  await reorganise(scene);
  const stratum = await stratumSurface(scene);
  const faucet = await faucetSurface(scene);
  await until('a mempool event', () => events.some(({ type }) => type === 'mempool'));
  socket.send('hello');
  const [code] = await once(socket, 'close');
  const websocket = [
    ...events.flatMap((event) => shapeLines(`${event.type} event`, event)),
    `a message from the client closes with ${code}`,
  ];
  return { faucet, stratum, websocket };
}

export function conversationSurface() {
  const teardown = new Teardown();
  return read(teardown).finally(() => teardown.run());
}
