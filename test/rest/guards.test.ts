import { describe, expect, it, onTestFinished } from 'vitest';
import { nodeMethods } from '../../src/api/node-methods.js';
import { Load } from '../../src/node/rest/load.js';
import { restSettings } from '../../src/node/rest/settings.js';
import type { TestNodeOptions } from '../support/test-node.js';
import { call, startRestNode } from './fixtures.js';

async function start(options?: TestNodeOptions) {
  const node = await startRestNode(options);
  onTestFinished(node.stop);
  return node;
}
const from = (address: string) => ({ 'x-forwarded-for': address });

describe('the REST listener', () => {
  it('refuses every local method, alone, in a batch or as a notification, and runs none', async () => {
    const { post, client } = await start();
    const local = Object.entries(nodeMethods).filter(([, { access }]) => access !== 'public');
    for (const method of [...local.map(([name]) => name), 'get_balance', 'constructor']) {
      for (const body of [call(method), [call('get_info'), call(method)], [{ jsonrpc: '2.0', method }]]) {
        const { status, json } = await post('/rpc', body);
        expect([method, status, Object.keys(json)]).toEqual([method, 403, ['error']]);
      }
    }
    const ban = call('set_ban', ['192.0.2.1']);
    await post('/rpc', [ban]);
    await post('/rpc', [[ban]]);
    expect(await client.call('get_bans', {})).toEqual({ bans: [] });
    for (const path of ['/', '/rpc', '/api/regtest', '/rpc/regtest']) {
      expect((await post(path, call('get_block_count'))).json.result).toBe(1);
    }
    expect((await post('/api/mainnet', call('get_info'))).json.error).toBe('This node is on regtest, not mainnet.');
    expect((await post('/rpc', '{')).json.error.code).toBe(-32700);
    expect((await post('/rpc', [{ jsonrpc: '2.0', method: 'get_info' }])).status).toBe(204);
    expect((await post('/rpc', Array(101).fill(call('get_info')))).json.error.code).toBe(-32600);
    expect((await post('/rpc', ' '.repeat(65_537))).status).toBe(413);
    expect((await post('/rpc', call('get_info'), { 'content-type': 'text/plain' })).status).toBe(415);
  });

  it('limits each source that a declared proxy names, an IPv6 /64 as one', async () => {
    const { post, request, watch } = await start({ restRateLimit: 2, trustedProxies: ['127.0.0.1'], explorer: {} });
    const statuses = [];
    for (const address of ['2001:db8::1', '2001:db8::2', '192.0.2.9, 2001:db8::3', '2001:db8:0:1::1']) {
      statuses.push((await post('/rpc', [call('get_info'), call('get_info')], from(address))).status);
    }
    expect(statuses).toEqual([200, 200, 429, 200]);
    const { headers } = await post('/%72pc', call('get_info'), from('2001:db8::4'));
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
    await expect(watch(from('2001:db8::5'))).rejects.toThrow('429');
    expect((await request('/', from('2001:db8::5'))).status).toBe(200);
    const own = [];
    for (let i = 0; i < 3; i++) own.push((await post('/rpc', call('get_info'))).status);
    expect(own).toEqual([200, 200, 429]);
  });

  it('exempts loopback, and believes no undeclared proxy', async () => {
    const { post } = await start({ restRateLimit: 1 });
    const status = async (headers = {}) => (await post('/rpc', call('get_info'), headers)).status;
    expect([await status(), await status(from('192.0.2.1')), await status(from('192.0.2.1'))]).toEqual([200, 200, 200]);
    const host = 'example.onion';
    expect([await status({ host, ...from('192.0.2.1') }), await status({ host, ...from('192.0.2.2') })]).toEqual([
      200, 429,
    ]);
  });

  it('keeps out the pages of other sites', async () => {
    const { post, request, watch, restUrl } = await start({ corsOrigins: ['HTTPS://Friend.example/'] });
    for (const origin of ['https://friend.example', 'http://localhost:3000']) {
      expect((await post('/rpc', call('get_info'), { origin })).headers['access-control-allow-origin']).toBe(origin);
      expect((await request('/rpc', { origin }, undefined, 'OPTIONS')).status).toBe(204);
    }
    for (const headers of [
      { origin: 'https://other.example' },
      { origin: 'null' },
      { host: 'rebound.example', origin: 'http://rebound.example' },
      { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' },
    ]) {
      expect((await post('/rpc', call('get_info'), headers)).status).toBe(403);
      await expect(watch(headers)).rejects.toThrow('403');
    }
    await watch({ origin: restUrl });
  });

  it('asks for the key only when told to, and the key opens no more methods', async () => {
    const key = { authorization: 'Bearer secret' };
    expect((await (await start({ rpcApiKey: 'secret' })).post('/rpc', call('get_info'))).status).toBe(200);
    const { post, request, watch } = await start({ rpcApiKey: 'secret', restRequireKey: true });
    expect((await request('/v1/status')).status).toBe(401);
    await expect(watch()).rejects.toThrow('401');
    await watch(key);
    expect((await post('/rpc', call('get_info'), key)).status).toBe(200);
    expect((await post('/rpc', call('stop'), key)).status).toBe(403);
  });

  it('gives one source eight WebSockets', async () => {
    const { watch } = await start({ trustedProxies: ['127.0.0.0/8'] });
    for (let i = 0; i < 8; i++) await watch(from('192.0.2.1'));
    await expect(watch(from('192.0.2.1'))).rejects.toThrow('429');
    await watch(from('192.0.2.2'));
  });

  it('stops a source that has had its time or leaves answers unread, and no other', () => {
    const load = new Load(60);
    load.charge('a', 15_001);
    const release = load.hold('b', 33 * 1024 * 1024);
    expect(() => load.check('a')).toThrow('their share');
    expect(() => load.check('b')).toThrow('Read the answers');
    expect(() => load.check('c')).not.toThrow();
    release();
    expect(() => load.check('b')).not.toThrow();
  });

  it('names a setting that cannot work', () => {
    expect(() => restSettings({ trustedProxies: ['caddy'] }, undefined)).toThrow('not an IP address');
    expect(() => restSettings({ corsOrigins: ['*'] }, undefined)).toThrow('not an origin');
    expect(() => restSettings({ restRequireKey: true }, undefined)).toThrow('Set COINCYNC_RPC_API_KEY');
  });
});
