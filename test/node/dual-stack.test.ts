import { networkInterfaces } from 'node:os';
import { expect, it, onTestFinished } from 'vitest';
import { isLoopback, listenError } from '../../src/support/endpoint.js';
import { sourceOf } from '../../src/support/ip-address.js';
import { eventually } from '../support/eventually.js';
import { startTestNode } from '../support/test-node.js';

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list?.some(({ address }) => address === '::1'));

it.runIf(hasIpv6)('[::] takes IPv4 on every listener of a node, and knows the caller by its IPv4 address', async () => {
  const bind = { host: '::', port: 0 };
  const binds = { p2pBind: bind, rpcBind: bind, restBind: bind, metricsBind: bind };
  const node = await startTestNode({ ...binds, rpcApiKey: 'sesame', restRateLimit: 1 });
  onTestFinished(() => node.stop());
  const peer = await startTestNode({ addNodes: [node.p2pAddress] });
  onTestFinished(() => peer.stop());

  const viaIpv4 = (url: string) => `http://127.0.0.1:${new URL(url).port}`;
  const post = (url: string, method: string) =>
    fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: 'Bearer sesame' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method }),
    });
  await eventually(async () => {
    const { result } = await (await post(viaIpv4(node.url), 'get_peers')).json();
    expect(result.peers).toMatchObject([{ address: '127.0.0.1' }]);
  });
  // Loopback has no rate limit.
  for (let i = 0; i < 3; i++) expect((await post(`${viaIpv4(node.node.restUrl!)}/rpc`, 'get_info')).status).toBe(200);
  expect((await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).status).toBe(200);
});

it('bans and limits count a mapped address as the IPv4 one', () => {
  expect(['::ffff:192.0.2.1', '::ffff:c000:202'].map(sourceOf)).toEqual(['192.0.2.1', '192.0.2.2']);
  expect(['::ffff:127.0.0.1', '::ffff:192.0.2.1'].map(isLoopback)).toEqual([true, false]);
});

it("a taken port names Monero only where the port is one of Monero's", () => {
  const namesMonero = (port: number, code = 'EADDRINUSE') =>
    listenError({ host: '0.0.0.0', port }, '--bind', Object.assign(new Error(code), { code })).message.includes(
      'Monero',
    );
  expect([18080, 28081, 28082, 19080, 3333].map((port) => namesMonero(port))).toEqual([true, true, true, false, false]);
  expect(namesMonero(28080, 'EACCES')).toBe(false);
});
