import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { silentLogger } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { walletOf } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';

const key = 'a-key-for-the-tests';
const bearer = { authorization: `Bearer ${key}` };
const bind = { host: '127.0.0.1', port: 0 };
let open, keyed;
beforeAll(async () => {
  [open, keyed] = await Promise.all([startTestNode({ metricsBind: bind }), startTestNode({ rpcApiKey: key })]);
});
afterAll(() => Promise.all([open.stop(), keyed.stop()]));

const statusOf = (url: string, headers = {}, method = 'POST') =>
  new Promise((resolve, reject) => {
    const options = { method, agent: false, headers: { 'content-type': 'application/json', ...headers } };
    request(url, options, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(method === 'POST' ? '{"jsonrpc":"2.0","id":1,"method":"health"}' : undefined);
  });

async function expectGuarded(url: string) {
  expect(await statusOf(url, bearer)).toBe(200);
  expect(await statusOf(url)).toBe(401);
  for (const authorization of [
    key,
    'Bearer',
    `Bearer ${key}x`,
    `Bearer ${key.slice(0, -1)}`,
    `Bearer ${key.toUpperCase()}`,
    `Basic ${key}`,
  ]) {
    expect(await statusOf(url, { authorization }), authorization).toBe(401);
  }
  for (const origin of ['https://page.example', 'null', url])
    expect(await statusOf(url, { ...bearer, origin })).toBe(403);
  for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data']) {
    expect(await statusOf(url, { ...bearer, 'content-type': type }), type).toBe(415);
  }
  expect([await statusOf(url, {}, 'GET'), await statusOf(url, bearer, 'GET')]).toEqual([401, 405]);
}

describe('who gets in', () => {
  it('to a node with a key', () => expectGuarded(keyed.url));

  it('to a wallet', async () => {
    const { wallet } = await walletOf(miner.mnemonic);
    const options = { wallet, node: open.client, token: key, logger: silentLogger };
    await expect(serveWallet({ ...options, bind: { host: '0.0.0.0', port: 0 } })).rejects.toThrow('loopback alone');
    const server = await serveWallet({ ...options, bind });
    await expectGuarded(server.url).finally(server.close);
  });

  it('to a node without a key, and to its metrics', async () => {
    for (const [url, method] of [
      [open.url, 'POST'],
      [`http://127.0.0.1:${open.node.metricsPort}/metrics`, 'GET'],
    ]) {
      for (const host of ['localhost:1', 'LOCALHOST', '[::1]:28081'])
        expect(await statusOf(url, { host }, method)).toBe(200);
      for (const host of ['page.example', '127.0.0.1.page.example', 'localhost.page.example:28081']) {
        expect(await statusOf(url, { host }, method), host).toBe(403);
      }
      expect(await statusOf(url, { origin: 'null' }, method)).toBe(403);
    }
    expect(await statusOf(open.url, { 'content-type': 'text/plain' })).toBe(415);
    expect(await statusOf(open.url, {}, 'GET')).toBe(405);
  });

  it('nobody beyond loopback without a key, before anything is opened', async () => {
    const dataDir = tempDir();
    await expect(startTestNode({ dataDir, rpcBind: { host: '0.0.0.0', port: 0 } })).rejects.toThrow(
      'COINCYNC_RPC_API_KEY',
    );
    expect(readdirSync(dataDir)).toEqual([]);
  });
});
