import { afterAll, beforeAll, expect, test } from 'vitest';
import { emittedUpTo } from '../../src/consensus/emission.js';
import { routes } from '../../src/node/rest/routes.js';
import { BLOCKS_PER_YEAR } from '../../src/protocol/constants.js';
import { toHex } from '../../src/support/bytes.js';
import { parseJson } from '../../src/support/json.js';
import { eventually } from '../support/eventually.js';
import { startTestNode } from '../support/test-node.js';
import { miner, payee } from '../wallet/fixtures.js';
import { call, type RestNode, startRestNode } from './fixtures.js';

let node: RestNode;
beforeAll(async () => {
  node = await startRestNode();
  await node.client.call('generate_blocks', { count: 60, address: miner.address });
});
afterAll(() => node.stop());
const read = async (path: string) => (await node.request(`/v1${path}`)).json;

test('each route answers under each prefix as the OpenAPI document lists it', async () => {
  const { hash, transactions } = await read('/block/height/5');
  const { paths } = await read('/openapi.json');
  for (const route of routes.filter(({ method }) => method === 'GET')) {
    expect(paths[`/api/v1${route.path}`].get.summary).toBe(route.summary);
    const path = route.path
      .replace('{height}', '5')
      .replace(/\{\w+\}/, route.path.includes('block') ? hash : transactions[0].hash);
    for (const prefix of ['/api/v1', '/v1', '/v1/regtest']) {
      const { status, text } = await node.request(`${prefix}${path}?q=5`);
      if (path.startsWith('/asset')) expect([status, text]).toEqual([501, expect.stringContaining('never will be')]);
      else expect([path, status, route.result.safeParse(parseJson(text)).error]).toEqual([path, 200, undefined]);
    }
  }
});

test('search, pages and large integers', async () => {
  const { hash, transactions } = await read('/block/height/5');
  expect(await read('/search?q=%205')).toMatchObject({ type: 'block', block: { hash } });
  expect(await read(`/search?q=${hash.toUpperCase()}`)).toMatchObject({ type: 'block', block: { height: 5 } });
  expect(await read(`/search?q=${transactions[0].hash}`)).toMatchObject({
    type: 'transaction',
    transaction: { height: 5 },
  });
  expect(await read('/blocks/recent?top=50')).toMatchObject({ count: 10, next_top: 40 });
  expect(await read('/blocks/recent?top=1')).toMatchObject({ blocks: [{ height: 1 }, { height: 0 }], next_top: null });
  expect((await node.request('/v1/emission')).text).toContain(`"total_emitted":${emittedUpTo(7 * BLOCKS_PER_YEAR)},`);
});

test.each([
  ['/block/height/99999', 404],
  ['/block/height/0x10', 400],
  ['/block/hash/abc', 400],
  ['/block/hash/%zz', 400],
  [`/search?q=${'ab'.repeat(32)}`, 404],
  ['/search', 400],
  ['/blocks/recent?limit=101', 400],
  ['/mainnet/status', 404],
  ['/nothing', 404],
  ['/ws', 426],
])('%s is answered with %i and its cause', async (path, expected) => {
  const { status, json } = await node.request(`/v1${path}`);
  expect([status, json]).toEqual([expected, { error: expect.any(String) }]);
});

test('a batch ends once its answers are large', async () => {
  const { json, text } = await node.post('/rpc', Array(100).fill(call('get_block_range', [0, 99])));
  expect([json.length, json[0].result.start, json[99].error.code]).toEqual([100, 0, -32600]);
  expect(text.length).toBeLessThan(1_500_000);
});

test('the WebSocket tells of a reorganisation and of the tip, and no answer names a peer', async () => {
  const { events } = await node.watch();
  const other = await startTestNode({ threads: 1 });
  try {
    const { hashes } = await other.client.call('generate_blocks', { count: 70, address: payee.address });
    await node.client.call('add_peer', { address: other.p2pAddress });
    await eventually(() => expect(events).toContainEqual({ type: 'block', height: 70, hash: toHex(hashes[69]) }));
    expect(events[0]).toMatchObject({ type: 'reorg', depth: 60, fork_height: 0 });
    const { text, json } = await node.request('/v1/peers');
    expect(json.count).toBe(1);
    for (const secret of ['127.0.0.1', other.node.peerId, node.node.peerId]) expect(text).not.toContain(secret);
  } finally {
    await other.stop();
  }
});
