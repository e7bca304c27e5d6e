// The wall clock jumps under running processes. Dates follow it; durations do not.
import { expect, it, onTestFinished } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { startPeerNode } from '../p2p/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { mine, submitAll, walletOf } from '../wallet/chain-fixtures.js';
import { miner, payee } from '../wallet/fixtures.js';
import { launch, launchNode, launchService, launchStratum, launchWalletService } from './processes.js';

/** In hours from the truth. The first is longer than any ban, cooldown or memory of an address. */
const JUMPS = [40 * 24, -5, 0];
const WINDOW_SECONDS = 60;

/** Asks as a stranger behind a proxy until it is refused, and gives the seconds that it is told to wait. */
async function waitImposedAt(url: string) {
  for (;;) {
    const answer = await fetch(url, { headers: { 'x-forwarded-for': '203.0.113.9' } });
    await answer.arrayBuffer();
    if (answer.status === 429) return Number(answer.headers.get('retry-after'));
  }
}

it('a node keeps its mempool, peers, addresses, bans and rate limits', async () => {
  const chain = new ChainBuilder();
  const rest = ['--rest-bind', '127.0.0.1:0', '--rest-rate-limit', '2', '--trusted-proxy', '127.0.0.1'];
  chain.mine(75);
  const node = await launchNode({ dataDir: await dataDirOf(chain), flags: rest, keepsAddresses: true });
  const peer = await startPeerNode({ dataDir: await dataDirOf(chain) });
  const [, restPort] = await node.waitFor(/REST listens on port (\d+)/);
  const { client } = node;
  await peer.client.call('add_peer', { address: node.p2pAddress });
  await eventually(async () => expect((await node.info()).peer_count).toBe(1));
  // With no outbound peer, its stem ends at once.
  await client.call('send_raw_transaction', { tx_hex: chain.pay().bytes });
  await client.call('set_ban', { target: '192.0.2.1', seconds: 3600 });
  await eventually(async () => expect((await node.info()).mempool_size).toBe(1));
  const addresses = async () => (await client.call('get_network_info', {})).grey_peers;

  for (const hours of JUMPS) {
    await node.order('shiftClock', hours);
    // This one also rewrites the list.
    await client.call('set_ban', { target: '192.0.2.2', seconds: 3600 });
    expect((await node.bans()).map(({ until }) => until - Date.now() / 1000 < 3601)).toEqual([true, true]);
    expect(await waitImposedAt(`http://127.0.0.1:${restPort}/api/v1/status`)).toBeLessThanOrEqual(WINDOW_SECONDS);
    await submitAll(peer.client, [chain.add().bytes]);
    await node.reaches(chain.tip.hash);
    expect(await node.info()).toMatchObject({ mempool_size: 1, peer_count: 1 });
    expect(await addresses()).toBe(1);
  }
  expect([(await node.stop()).code, node.errors()]).toEqual([0, []]);
});

it('blocks from the future are taken later, and miners wait for a node whose clock is behind', async () => {
  const [node, peer] = await Promise.all([launchNode(), startPeerNode()]);
  await node.dial(peer);
  await node.reaches((await mine(peer.client, 2)).hashes[1]);
  await node.order('shiftClock', -5);
  const { hashes } = await mine(peer.client, 3);
  await node.waitFor(/blocks from the future/);
  expect(await node.info()).toMatchObject({ height: 2, status: 'clock-behind' });

  const command = ['miner', 'run', '--address', miner.address, '--node', node.url, '--mode', 'light', '--threads', '1'];
  const rig = launch([...command, '--blocks', '3', '--json'], { shiftClock: 7 });
  await rig.waitFor(/clock is .* behind/);
  await rig.order('shiftClock', -7);
  rig.child.kill('SIGSTOP');
  await node.order('shiftClock', 0);
  await node.reaches(hashes[2]);
  rig.child.kill('SIGCONT');
  const { code, stdout } = await rig.ended;
  expect([code, rig.errors(), node.errors()]).toEqual([0, [], []]);
  expect(stdout).not.toMatch(/: ?-\d/);
  await peer.reaches((await node.info()).tip_hash);
  expect([(await peer.info()).height, await node.bans(), await peer.bans()]).toEqual([8, [], []]);
});

it('a wallet service, a faucet and a pool pay once and keep their limits', async () => {
  const node = await startPeerNode();
  const { wallet: closed, options } = await walletOf();
  await closed.close();
  await mine(node.client, 80, closed.address);
  const wallet = await launchWalletService(options.path, node.url);
  const common = ['--data-dir', tempDir(), '--wallet-rpc', wallet.url];
  const poolCommand = ['pool', 'start', ...common, '--node', node.url, '--lookup-bind', '127.0.0.1:0'];
  const [faucet, pool] = await Promise.all([
    launchService(['faucet', 'start', ...common, '--bind', '127.0.0.1:0', '--trusted-proxy', '127.0.0.1']),
    launchStratum(poolCommand),
  ]);
  const drip = async () => {
    const [headers, body] = [{ 'content-type': 'application/json' }, JSON.stringify({ address: miner.address })];
    const answer = await fetch(`${faucet.listening.url}/api/drip`, { method: 'POST', headers, body });
    return { ...(await answer.json()), wait: Number(answer.headers.get('retry-after')) };
  };
  const order = { destinations: [{ address: payee.address, amount: COIN }], idempotency_key: 'once' };
  const { tx_hash } = await wallet.call('transfer', order);
  const { txid } = await drip();
  const [hashes, worker] = [new HashPool({ threads: 1 }), await connectStratum(pool.listening.port)];
  onTestFinished(() => (worker.close(), hashes.close()));
  await worker.login(miner.address);

  for (const [i, hours] of JUMPS.entries()) {
    await Promise.all([wallet, faucet, pool].map((each) => each.order('shiftClock', hours)));
    expect(await wallet.call('transfer', order)).toMatchObject({ tx_hash });
    const refusal = await drip();
    expect([refusal.reason, refusal.wait > 23 * 3600, refusal.wait <= 24 * 3600]).toEqual(['cooldown', true, true]);
    expect(await waitImposedAt(`${faucet.listening.url}/api/status`)).toBeLessThanOrEqual(WINDOW_SECONDS);
    const share = await findShare(hashes, await worker.jobAt(81 + i));
    expect(await worker.submit(share)).toMatchObject({ result: { block: true } });
  }
  await eventually(async () => {
    await mine(node.client, 1);
    const { out = [] } = await wallet.call('get_transfers', { out: true });
    expect(out.map((each) => each.txid)).toEqual(expect.arrayContaining([tx_hash, txid]));
    expect(out.filter(({ address }) => address === payee.address)).toHaveLength(1);
  });
  for (const each of [pool, faucet, wallet]) expect([(await each.stop()).code, each.errors()]).toEqual([0, []]);
});
