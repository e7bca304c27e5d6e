import { expect, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainOf } from '../chain/support.js';
import { type Authentication, startSocksServer } from '../support/socks-server.js';
import { afterTest, startPeerNode } from './support.js';

async function proxiedNode(authentication?: Authentication) {
  const node = await startPeerNode();
  const { host, port } = new URL(node.url);
  const proxy = await startSocksServer({ [host]: Number(port) }, authentication);
  afterTest(proxy.stop);
  const newClient = () => {
    const client = new NodeClient({ network: NETWORKS.regtest, url: node.url, proxy: proxy.endpoint });
    afterTest(() => client.close());
    return client;
  };
  return { node, proxy, newClient };
}

test('scans share a circuit with nothing else, and neither do two payments or two wallets', async () => {
  const { node, proxy, newClient } = await proxiedNode();
  const [base, client] = [chainOf(80), newClient()];
  await node.submit(base.encoded);
  const tx = base.fork().pay();
  for (let payment = 0; payment < 2; payment++) {
    await Promise.all([0, 1].map(() => client.call('get_block_hashes', { heights: [1] })));
    await client.call('get_fee_estimate', {});
    await client.call('get_output_counts', { start_height: 1 });
    await client.call('get_outputs', { kind: 'coinbase', indices: [0] });
    await client.call('send_raw_transaction', { tx_hex: tx.bytes });
  }
  await client.call('get_transaction', { hash: tx.txid });
  await newClient().call('get_info', {});

  const sentOn = new Map<string | undefined, string>();
  for (const { credentials, sent } of proxy.streams) sentOn.set(credentials, (sentOn.get(credentials) ?? '') + sent);
  const circuits = [...sentOn.values()].map((sent) => [...new Set(sent.match(/(?<="method":")\w+/g))]);
  const payment = [['get_fee_estimate', 'get_output_counts'], ['get_outputs'], ['send_raw_transaction']];
  expect(circuits).toEqual([
    ['get_info', 'get_block_hashes'],
    ...payment,
    ...payment,
    ['get_transaction'],
    ['get_info'],
  ]);
  expect(proxy.streams.map(({ credentials }) => credentials)).not.toContain(undefined);
});

test.each(['none', 'optional'] as const)('a proxy whose authentication is %s serves without it', async (kind) => {
  const { proxy, newClient } = await proxiedNode(kind);
  expect(await newClient().call('get_info', {})).toMatchObject({ network: 'regtest' });
  expect(proxy.streams).toMatchObject([{ credentials: undefined }]);
});

test('a proxy that requires a password is named as the cause', async () => {
  const { proxy, newClient } = await proxiedNode('required');
  await expect(newClient().call('get_info', {})).rejects.toThrow('the proxy wants a password');
  expect(proxy.streams).toEqual([]);
});
