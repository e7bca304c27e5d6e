import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { COIN, MAX_TRANSACTION_BYTES } from '../../src/protocol/constants.js';
import { deliver, PaymentRefusedError } from '../../src/wallet/syncing/broadcast.js';
import { eventually } from '../support/eventually.js';
import { walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { call, startRestNode } from './fixtures.js';

const payment = { recipients: [{ address: payee.address, amount: COIN }] };

async function walletThrough(path: string, restAllowSubmit: boolean, count = 80) {
  const node = await startRestNode({ restAllowSubmit });
  const remote = new NodeClient({ network, url: node.restUrl + path });
  onTestFinished(() => (remote.close(), node.stop()));
  await node.client.call('generate_blocks', { count, address: miner.address });
  const { wallet } = await walletOf(miner.mnemonic);
  await wallet.sync(remote);
  expect(wallet.balance().total).toBe(BigInt(count) * 143n * COIN);
  return { node, remote, wallet };
}

test('a wallet syncs and pays through the listener', async () => {
  const { node, remote, wallet } = await walletThrough('', true);
  const { events } = await node.watch();
  const { txid } = await wallet.pay(remote, payment);
  await eventually(() => expect(events).toContainEqual({ type: 'mempool', size: 1 }));
  const submit = (tx_hex: unknown) => node.post('/api/v1/transaction/submit', { tx_hex });
  expect((await submit(Buffer.from(wallet.state.transactions.get(txid)!).toString('hex'))).json).toEqual({
    accepted: true,
    hash: txid,
  });
  expect(await submit('00')).toMatchObject({ status: 422, json: { rule: expect.any(String) } });
  // The largest size gets as far as the rules, by either route.
  const largest = '00'.repeat(MAX_TRANSACTION_BYTES);
  expect(await submit(largest)).toMatchObject({ status: 422, json: { rule: 'tx-shape' } });
  expect((await node.post('/rpc', call('send_raw_transaction', [largest]))).json.error.code).toBe(-32002);
  for (const other of [call('get_block', [largest]), call('send_raw_transaction', Array(40_000).fill(0))]) {
    expect((await node.post('/rpc', other)).status).toBe(413);
  }
  expect(await deliver(remote, new Uint8Array(MAX_TRANSACTION_BYTES + 40_000))).toMatchObject({
    is: 'refused',
    reason: expect.stringContaining('65536 bytes'),
  });
});

test('a payment of more than 32 kB goes through the listener', async () => {
  const { node, remote, wallet } = await walletThrough('', true, 100);
  const { txid } = await wallet.pay(remote, { recipients: [{ address: payee.address, amount: 29n * 143n * COIN }] });
  const { json } = await node.request(`/api/v1/transaction/${txid}`);
  expect(json.in_mempool).toBe(true);
  expect(json.size).toBeGreaterThan(32_768);
});

test('a payment that the listener will not take is refused, and its coins stay free', async () => {
  const { node, remote, wallet } = await walletThrough('/rpc', false);
  const before = wallet.balance();
  const error = await wallet.pay(remote, payment).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PaymentRefusedError);
  expect(error.message).toContain('--rest-allow-submit');
  expect(wallet.balance()).toEqual(before);
  expect((await node.post('/v1/transaction/submit', {})).status).toBe(403);
});

test('the client waits out a 429, unless the wait is beyond reason', async () => {
  const node = await startRestNode();
  const waits = ['1'];
  const limiter = http.createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const wait = waits.shift();
    if (wait) response.writeHead(429, { 'retry-after': wait }).end();
    else response.end((await node.post('/rpc', body)).text);
  });
  await once(limiter.listen(0, '127.0.0.1'), 'listening');
  const told: number[] = [];
  const url = `127.0.0.1:${(limiter.address() as AddressInfo).port}`;
  const client = new NodeClient({ network, url, onRateLimit: (seconds) => told.push(seconds) });
  onTestFinished(() => (client.close(), limiter.close(), node.stop()));
  expect([await client.call('get_block_count', {}), told]).toEqual([1, [1]]);
  waits.push('86400');
  expect(await deliver(client, new Uint8Array(1))).toMatchObject({
    is: 'refused',
    reason: expect.stringContaining('HTTP 429'),
  });
});
