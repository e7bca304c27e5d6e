import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { vectorBlocks, jsonVectors } from '../support/vectors.js';

const regtest = jsonVectors('regtest.json');
const blocks = vectorBlocks('regtest.blocks');
const { address } = regtest.wallets.miner;
let node: TestNode;

beforeAll(async () => {
  node = await startTestNode();
  await node.submit(blocks);
});
afterAll(() => node.stop());

const post = (method: string, params: unknown) =>
  fetch(node.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
  }).then((response) => response.text());

describe('JSON-RPC', () => {
  it('shows the tip of the vector chain', async () => {
    const info = await node.client.call('get_info', {});
    expect([info.height, toHex(info.tip_hash), info.synced]).toEqual([regtest.height, regtest.tip, true]);
    expect(await node.client.call('get_block_count', {})).toBe(regtest.height + 1);
  });

  it('writes an amount past 2^53 as an exact integer', async () => {
    expect(await post('get_supply_info', [])).toContain(`"total_emitted":${regtest.emitted},`);
  });

  it('finds a block by height, by hash and in a range, and a transaction by its id', async () => {
    const byHeight = await node.client.call('get_block_by_height', { height: 91 });
    expect(toHex(byHeight.bytes)).toBe(toHex(blocks[90]));
    expect(await node.client.call('get_block', { hash: byHeight.hash })).toEqual(byHeight);
    const range = await node.client.call('get_block_range', { start: 0, end: 1000 });
    expect([range.count, range.end, range.blocks[91]]).toEqual([100, 99, byHeight]);
    const tx = await node.client.call('get_transaction', { hash: fromHex(regtest.first_transfer.txid) });
    expect([toHex(tx.bytes), tx.in_mempool]).toEqual([regtest.first_transfer.hex, false]);
  });

  it.each([
    ['get_block_by_height', [106], { code: -32000 }],
    ['get_block_by_height', [-1], { code: -32602 }],
    ['get_block', ['zz'], { code: -32602 }],
    ['get_block_template', ['nonsense'], { code: -32602 }],
    ['toString', [], { code: -32601 }],
    ['submit_block', ['00'], { code: -32001, data: { rule: 'encoding' } }],
    ['send_raw_transaction', [regtest.first_transfer.hex], { code: -32002, data: { rule: 'double-spend' } }],
  ])('refuses %s with the right code', async (method, params, error) => {
    expect(JSON.parse(await post(method, params)).error).toMatchObject(error);
    expect(toHex((await node.client.call('get_info', {})).tip_hash)).toBe(regtest.tip);
  });

  it('tells a main block from a side block and a duplicate', async () => {
    const other = await startTestNode();
    const [first, second] = await Promise.all([0, 1].map(() => other.client.call('get_block_template', { address })));
    const statusOf = async ({ block }) => (await other.client.call('submit_block', { block_hex: block })).status;
    expect([await statusOf(first), await statusOf(second), await statusOf(first)]).toEqual([
      'main',
      'side',
      'duplicate',
    ]);
    expect((await other.client.call('get_info', {})).tip_hash).toEqual(decodeBlock(first.block).hash);
    await other.stop();
  });

  it('is refused by the client of another network, by name', async () => {
    const client = new NodeClient({ network: NETWORKS.testnet, url: node.url });
    await expect(client.call('get_block_count', {})).rejects.toThrow('is on regtest, not testnet');
    client.close();
  });
});
