import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { MAX_SUBMISSION_BYTES } from '../../src/node/rest/large-requests.js';
import { MAX_TRANSACTION_BYTES } from '../../src/protocol/constants.js';
import { eventually } from '../support/eventually.js';
import { startTestNode } from '../support/test-node.js';
import { payee } from '../wallet/fixtures.js';
import { freePorts } from './ports.js';
import { copyOf, deployed, isolated, lacks, read, run } from './tools.js';

const rpc = (origin, method, path = '/rpc') =>
  fetch(`${origin}${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', origin },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method }),
  });

/** Plain HTTP on loopback, with no certificate to ask for. */
async function startCaddy(restUrl: string) {
  const ports = await freePorts(3);
  const [explorer, api, onion] = ports.map((port) => `http://127.0.0.1:${port}`);
  const text = read('Caddyfile').replace('admin off', 'admin off\nauto_https off\ndefault_bind 127.0.0.1');
  const env = { EXPLORER_HOST: explorer, API_HOST: api, ONION_PORT: `${ports[2]}`, REST_PORT: new URL(restUrl).port };
  const caddy = spawn('caddy', ['run', '--config', copyOf('Caddyfile', text)], { env: isolated(env) });
  onTestFinished(() => void caddy.kill('SIGKILL'));
  let log = '';
  caddy.stderr.on('data', (chunk) => (log += chunk));
  await eventually(() => expect(log).toContain('serving initial configuration'));
  const finalLog = () => (caddy.kill(), once(caddy, 'close').then(() => log));
  return { explorer, api, onion, finalLog };
}

describe.skipIf(lacks('caddy'))('the Caddyfile', () => {
  it('is valid', () => {
    const env = { EXPLORER_HOST: 'explorer.example', API_HOST: 'api.example' };
    expect(run('caddy', ['validate', '--config', deployed('Caddyfile')], env)).toContain('Valid configuration');
  });

  it('serves the explorer, the API and live events, with the limits of the REST listener', async () => {
    const faucet = createServer((request, reply) => reply.end(JSON.stringify([request.headers['x-forwarded-for']])));
    await once(faucet.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void faucet.close());
    const { node, client, stop } = await startTestNode({
      restBind: { host: '127.0.0.1', port: 0 },
      explorer: { faucetUrl: `http://127.0.0.1:${faucet.address().port}` },
      trustedProxies: ['127.0.0.1'],
      restRateLimit: 20,
      restAllowSubmit: true,
    });
    onTestFinished(stop);
    const { explorer, api, onion, finalLog } = await startCaddy(node.restUrl);
    const page = await fetch(explorer);
    expect([page.status, page.headers.get('content-security-policy')]).toEqual([200, expect.stringMatching(/src/)]);
    expect((await fetch(api)).status).toBe(404);
    expect((await rpc(api, 'get_info', '/')).status).toBe(200);
    for (const origin of [explorer, api, onion]) {
      expect((await (await rpc(origin, 'get_info')).json()).result.height).toBe(0);
      expect((await rpc(origin, 'generate_blocks')).status).toBe(403);
    }
    const largest = await fetch(`${api}/api/v1/transaction/submit`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ tx_hex: '00'.repeat(MAX_TRANSACTION_BYTES) }),
    });
    expect([largest.status, (await largest.json()).rule]).toEqual([422, 'tx-shape']);
    expect(read('Caddyfile')).toContain(`max_size ${MAX_SUBMISSION_BYTES}\n`);
    const sourceAt = async (origin) =>
      (await fetch(`${origin}/faucet/api/status`, { headers: { 'x-forwarded-for': '203.0.113.5' } })).json();
    expect([await sourceAt(explorer), await sourceAt(onion)]).toEqual([['127.0.0.1'], ['192.0.2.1']]);

    const socket = new WebSocket(`${explorer.replace('http', 'ws')}/api/v1/ws`, { origin: explorer });
    const events = [];
    socket.on('message', (data) => events.push(JSON.parse(data)));
    await once(socket, 'open');
    await client.call('generate_blocks', { count: 1, address: payee.address });
    await eventually(() => expect(events).toContainEqual(expect.objectContaining({ type: 'block', height: 1 })));
    socket.terminate();

    for (let n = 0; n < 20; n++) await rpc(onion, 'get_info');
    expect([(await rpc(onion, 'get_info')).status, (await rpc(api, 'get_info')).status]).toEqual([429, 200]);

    await stop();
    expect((await fetch(`${explorer}/a-private-page`)).status).toBe(502);
    expect(await finalLog()).not.toMatch(/dial tcp|remote_|client_ip|a-private-page/);
  });
});
