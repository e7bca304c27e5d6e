import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { nodeMethods } from '../../src/api/node-methods.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { parseJson } from '../../src/support/json.js';
import { eventually } from '../support/eventually.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { jsonVectors, vectorBlocks } from '../support/vectors.js';

const blocks = vectorBlocks('regtest.blocks');
const { address } = jsonVectors('regtest.json').wallets.miner;
const bind = { host: '127.0.0.1', port: 0 };
let node: TestNode;
beforeAll(async () => {
  node = await startTestNode({ restBind: bind, metricsBind: bind });
  await node.submit(blocks);
  await node.client.call('generate_blocks', { count: Math.max(0, 100 - blocks.length), address });
});
afterAll(() => node.stop());

async function post(url: string, method: string, params?: unknown) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  return { status: response.status, ...(parseJson(await response.text()) as { result?; error? }) };
}
const publicUrl = () => `${node.node.restUrl}/rpc`;

const first = decodeBlock(blocks[0]);
const zero = '00'.repeat(32);
/** By parameter name, unless the method has a line of its own below. */
const VALUES = {
  height: 1,
  start: 1,
  end: 2,
  start_height: 1,
  set_end: 1,
  end_height: 2,
  count: 1,
  heights: [1],
  kind: 'coinbase',
  indices: [0],
  hash: toHex(first.hash),
  known_hash: zero,
  nullifier_hex: zero,
  nullifiers: [zero],
  address,
  block_hex: toHex(first.bytes),
  tx_hex: '00',
  server_id: 'a',
  query: '1',
  id: 1,
};
const txid = toHex(first.transactions[0].txid);
const OWN = { invalidate_block: [zero], add_peer: ['no port'], set_ban: ['192.0.2.1', 0] };
const REFUSALS = { invalidate_block: -32602, get_asset_info: -32601, send_raw_transaction: -32002, add_peer: -32602 };

it('serves every method locally, and the public ones alone to the public', async () => {
  const { result: document } = await post(node.url, 'rpc.discover');
  expect(document.methods.map(({ name }) => name)).toEqual(Object.keys(nodeMethods));
  for (const { name, params: described } of document.methods) {
    const values = /transaction|kernel$/.test(name) ? { ...VALUES, hash: txid } : VALUES;
    const params =
      OWN[name] ??
      Object.fromEntries(described.filter(({ required }) => required).map(({ name }) => [name, values[name]]));
    const { access, result } = nodeMethods[name];
    if (access === 'local') expect((await post(publicUrl(), name, params)).status, name).toBe(403);
    if (name === 'stop') continue;
    for (const url of access === 'public' ? [node.url, publicUrl()] : [node.url]) {
      const answer = await post(url, name, params);
      expect(answer.error?.code, `${name}: ${answer.error?.message}`).toBe(REFUSALS[name]);
      if (!answer.error) expect(result.safeParse(answer.result).error, name).toBeUndefined();
    }
  }
});

it('describes wire types, and only public methods to the public', async () => {
  const { methods } = (await post(publicUrl(), 'rpc.discover')).result;
  expect(methods.filter((method) => method['x-access'] !== 'public')).toEqual([]);
  expect(methods.find(({ name }) => name === 'get_supply_info').result.schema.properties).toMatchObject({
    max_supply: { type: 'integer', minimum: 0 },
    supply_commitment: { type: 'string', minLength: 64 },
  });
});

const INFO = `version network height target_height top_hash tip_hash tip_timestamp tip_age_secs clock_available difficulty
  total_difficulty synced is_synced peer_count tx_pool_size mempool_size anonymity_set available_outputs status
  effective_ring_size health_score process_count process_count_available has_zombies rpc_auth_enabled metadata_minimized
  stratum_public_bind_requested stratum_public_bind_ack stratum_native_tls_enabled stratum_tls_proxy_ack
  stratum_transport_hardened`;

it.each([
  ['get_info', undefined, INFO],
  ['get_info', [], INFO],
  ['get_blockchain_info', [], `${INFO} total_supply`],
  [
    'get_block_by_height',
    [100],
    'height hash prev_hash tx_root timestamp nonce algorithm algorithm_name difficulty target tx_count size reward transactions bytes',
  ],
  ['get_mempool_info', undefined, 'size bytes total_fees max_size'],
  ['get_supply_info', undefined, 'height current_reward total_emitted emission_phase max_supply'],
  ['get_network_info', [], 'network version protocol_version connections incoming outgoing white_peers grey_peers'],
  ['get_sync_status', [], 'synced height target_height progress peers'],
  ['get_anonymity_set', [], 'anonymity_set height outputs_per_block'],
  ['get_chain_events', [5], 'events count current_height current_tip'],
  ['get_expected_reward', [5], 'reward height in_cync'],
])("gives the book's fields for %s %j", async (method, params, fields) => {
  for (const url of [node.url, publicUrl()]) {
    expect(Object.keys((await post(url, method, params)).result)).toEqual(expect.arrayContaining(fields.split(/\s+/)));
  }
});

it('draws distinct decoys that are where it says', async () => {
  const decoys = await node.client.call('get_decoys', { count: 256, max_height: blocks.length });
  expect(new Set(decoys.map(({ public_key }) => toHex(public_key))).size).toBe(decoys.length);
  expect(decoys.length).toBeGreaterThan(11);
  for (const { tx_hash, output_index, public_key } of decoys) {
    const { bytes } = await node.client.call('get_transaction', { hash: tx_hash });
    expect(toHex(decodeTransaction(bytes).outputs[output_index].stealthAddress)).toBe(toHex(public_key));
  }
  const early = await node.client.call('get_decoys', { count: 11, max_height: 3 });
  expect(early.map(({ height }) => height).sort()).toEqual([1, 2, 3]);
  expect((await post(publicUrl(), 'get_decoys', [33, 100])).error.code).toBe(-32602);
});

it('names no peer to the public or in the metrics, which are those of the manual', async () => {
  const other = await startTestNode();
  try {
    await node.client.call('add_peer', { address: other.p2pAddress });
    await eventually(async () => expect((await node.client.call('get_peers', {})).count).toBe(1));
    const { result } = await post(publicUrl(), 'get_peers');
    const metrics = await (await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).text();
    expect(result.peers).toMatchObject([{ direction: 'outbound', agent: '', connected_since: 0 }]);
    for (const secret of ['127.0.0.1', other.node.peerId, node.node.peerId, 'send_raw_transaction']) {
      expect(JSON.stringify(result) + metrics).not.toContain(secret);
    }
    expect(metrics).toContain('coincync_peers{direction="outbound"} 1\n');
    expect(metrics).toContain(`coincync_height ${(await node.client.call('get_info', {})).height}\n`);
    expect(metrics).toMatch(/coincync_rpc_calls_total\{listener="public",method="get_peers"\} [1-9]/);
    const names = (text: string) => new Set(text.match(/coincync_\w+/g));
    expect(names(metrics)).toEqual(names(readFileSync('docs/monitoring.md', 'utf8').replace(/coincync_pool_\w+/g, '')));
  } finally {
    await other.stop();
  }
});
