import Fastify from 'fastify';
import { expect, it, onTestFinished } from 'vitest';
import { type ExplorerOptions, registerExplorer } from '../../src/explorer/routes.js';
import { COIN } from '../../src/protocol/constants.js';
import { startRestNode } from '../rest/fixtures.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { startTestNode } from '../support/test-node.js';

function site(options: ExplorerOptions) {
  const app = Fastify();
  registerExplorer(app, options);
  return app;
}

it('lets pages connect to the listed mirrors and to nothing else', async () => {
  const policyOf = async (options: ExplorerOptions) =>
    (await site(options).inject('/block/7')).headers['content-security-policy'];
  expect(await policyOf({})).toMatch(/^default-src 'none';.* connect-src 'self';/);
  expect(await policyOf({ mirrors: [' HTTPS://Mirror.example/ '] })).toContain(
    "connect-src 'self' https://mirror.example;",
  );
});

it.each(['mirror.example', 'https://*.example', 'https://a.example/api', 'https://a;b', 'https://me:pw@a.example'])(
  'refuses the mirror %s',
  (mirror) => {
    expect(() => site({ mirrors: [mirror] })).toThrow('is not the address of a mirror');
  },
);

it('gives a browser a page where nothing is, and any other caller JSON', async () => {
  const { request, stop } = await startRestNode({ explorer: {} });
  onTestFinished(stop);
  const html = { accept: 'text/html,*/*' };
  for (const path of ['/nope', '/tx/', '/tx/%zz', `/tx/${'a'.repeat(200)}`]) {
    expect(await request(path, html), path).toMatchObject({ status: 404, text: expect.stringMatching(/^<!doctype/) });
    expect((await request(path)).json.error, path).toBeTypeOf('string');
  }
  expect((await request('/api/v1/nope', html)).json.error).toContain('No such route');
  expect((await request('/explorer/config.json')).json).toMatchObject({ network: 'regtest', addressPrefix: 'rCYNC' });
});

it('lists and shows blocks without their bodies', async () => {
  const { client, node, submit, stop } = await startTestNode();
  onTestFinished(stop);
  const builder = new ChainBuilder();
  builder.mine(71);
  builder.add({ transfers: [builder.pay()] });
  await submit(builder.encoded);
  const list = async (params: { count?: number; top?: number }) =>
    (await client.call('get_block_summaries', params)).blocks.map(({ height, transfers, reward }) =>
      [height, transfers, reward / COIN].join(),
    );
  expect(await list({ count: 2, top: 1_000_000 })).toEqual(['72,1,143', '71,0,143']);
  expect(await list({ top: 1 })).toEqual(['1,0,143', '0,0,0']);

  const answer = await fetch(node.rpcUrl, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'get_block_detail', params: [72] }),
  });
  const { result } = await answer.json();
  expect(result).toMatchObject({ height: 72, tx_count: 2 });
  expect(result).not.toHaveProperty('bytes');
});
