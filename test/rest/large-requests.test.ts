import http from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../support/eventually.js';
import { startRestNode } from './fixtures.js';

it('takes 16 large requests of a source at a time, and forgets those that end', async () => {
  const node = await startRestNode({ restAllowSubmit: true, trustedProxies: ['127.0.0.1'], restRateLimit: 10_000 });
  onTestFinished(node.stop);
  const from = (address: string) => ({ 'x-forwarded-for': address, 'content-type': 'application/json' });
  const submit = async (address: string) =>
    (await node.post('/v1/transaction/submit', { tx_hex: '00'.repeat(40_000) }, from(address))).status;
  const unfinished = Array.from({ length: 16 }, () => {
    const request = http.request(`${node.restUrl}/rpc`, { method: 'POST', headers: from('192.0.2.1'), agent: false });
    request.on('error', () => undefined).write('{');
    return request;
  });
  await eventually(async () => expect((await node.request('/v1/health', from('192.0.2.1'))).status).toBe(200));
  await eventually(async () => expect(await submit('192.0.2.1')).toBe(429));
  expect(await submit('192.0.2.2')).toBe(422);
  for (const request of unfinished) request.destroy();
  await eventually(async () => expect(await submit('192.0.2.1')).toBe(422));
});
