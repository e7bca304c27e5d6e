import { expect, onTestFinished, test, vi } from 'vitest';
import { encodeAddress } from '../../src/protocol/address.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainOf } from '../chain/support.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { never } from '../support/scripted-peer.js';
import { type PeerNode, startPeer, startPeerNode } from './support.js';

// An embargo may be of any length, so here it ends only when a test says so.
const embargoes = vi.hoisted(() => ({ ms: 1e9 }));
vi.mock('../../src/p2p/transactions/timers.js', async (original) => {
  const { systemTimers } = await original<typeof import('../../src/p2p/transactions/timers.js')>();
  // A short embargo also cuts short the 90 seconds that are added to it for a node's own.
  const after = (ms: number, action: () => void) => systemTimers.after(ms < 1e9 ? ms % 90_000 : ms, action);
  return {
    systemTimers: { ...systemTimers, after },
    exponentialDelay: (_, meanMs: number) => (meanMs === 39_000 ? embargoes.ms : 10),
  };
});

const base = chainOf(80);
const address = encodeAddress(base.address, NETWORKS.regtest);
const send = (node: PeerNode, { bytes }) => node.client.call('send_raw_transaction', { tx_hex: bytes });
const holds = (node: PeerNode, count: number) =>
  eventually(async () => expect((await node.info()).mempool_size).toBe(count));

const startFundedNode = async () => startPeerNode({ dataDir: await dataDirOf(base) });

async function join(node: PeerNode, getTransactions?: () => unknown) {
  const peer = await startPeer({ blocks: base.blocks, answers: { getTransactions } });
  const { channel } = await peer.connect(node);
  await channel.request('ping', {});
  return { ...peer, channel };
}

async function expectHidden(node: PeerNode, { channel }, { txid }) {
  const { client } = node;
  await expect(client.call('get_transaction', { hash: txid })).rejects.toThrow('not found');
  expect(await client.call('get_mempool', {})).toEqual({ total: 0, transactions: [] });
  expect(await client.call('get_mempool_info', {})).toMatchObject({ size: 0, bytes: 0, total_fees: 0n });
  expect(decodeBlock((await client.call('get_block_template', { address })).block).transactions).toHaveLength(1);
  expect(await channel.request('getTransactions', [txid])).toEqual([]);
}

test('a stem shows nowhere, is sent once, and is fetched like any other when it is announced', async () => {
  const [node, tx] = [await startFundedNode(), base.fork().pay()];
  const peer = await join(node, () => [tx.bytes]);
  await send(node, tx);
  await send(node, tx);
  await expectHidden(node, peer, tx);
  expect([peer.received('stemTransaction'), peer.received('newTransactions')]).toEqual([[tx.bytes], []]);
  peer.channel.send('newTransactions', [tx.txid]);
  await holds(node, 1);
  expect(peer.received('getTransactions')).toEqual([[tx.txid]]);
  expect(await peer.channel.request('getTransactions', [tx.txid])).toEqual([tx.bytes]);
});

test('a lone node fluffs at once, stems when a peer comes, and keeps each phase through a restart', async () => {
  const [lone, tx] = [await startFundedNode(), base.fork().pay()];
  const restart = async (node: PeerNode) => node.stop().then(() => startPeerNode({ dataDir: node.dataDir }));
  await send(lone, tx);
  expect((await lone.info()).mempool_size).toBe(1);

  let node = await restart(lone);
  const first = await join(node);
  await eventually(() => expect(first.received('stemTransaction')).toEqual([tx.bytes]));
  await expectHidden(node, first, tx);

  node = await restart(node);
  const second = await join(node);
  await send(node, tx);
  await expectHidden(node, second, tx);
  expect(second.received('stemTransaction')).toEqual([]);

  embargoes.ms = 10;
  onTestFinished(() => void (embargoes.ms = 1e9));
  await holds(await restart(node), 1);
});

test('a payment stays hidden while its peers are behind or drop it, through a restart too', async () => {
  embargoes.ms = 50;
  onTestFinished(() => void (embargoes.ms = 1e9));
  const [first, tx] = [await startFundedNode(), base.fork().pay()];
  const behind = await startPeer({ blocks: base.blocks.slice(0, 5) });
  const { channel } = await behind.connect(first);
  await first.hasPeers(1);
  await send(first, tx);
  await expectHidden(first, { channel }, tx);

  const droppers = [await join(first), await join(first)];
  for (const peer of droppers) await eventually(() => expect(peer.received('stemTransaction')[0]).toEqual(tx.bytes));
  await expectHidden(first, droppers[0], tx);
  expect(behind.received('stemTransaction')).toEqual([]);

  await first.stop();
  const node = await startPeerNode({ dataDir: first.dataDir });
  const last = await join(node);
  await eventually(() => expect(last.received('stemTransaction').length).toBeGreaterThan(1));
  await expectHidden(node, last, tx);
  expect([behind, ...droppers, last].flatMap((peer) => peer.received('newTransactions'))).toEqual([]);
});

test('a silent announcer is passed over, and a peer that joins later is told', async () => {
  const [node, tx] = [await startFundedNode(), base.fork().pay()];
  const [silent, honest] = [await join(node, never), await join(node, () => [tx.bytes])];
  silent.channel.send('newTransactions', [tx.txid]);
  await eventually(() => expect(silent.received('getTransactions')).toHaveLength(1));
  honest.channel.send('newTransactions', [tx.txid]);
  await holds(node, 1);
  const late = await join(node);
  await eventually(() => expect(late.received('newTransactions')).toEqual([[tx.txid]]));
});

test('a transaction from a longer chain earns no ban, and is fetched again at the next tip', async () => {
  const [node, builder] = [await startFundedNode(), base.fork()];
  const blocks = builder.mine(1);
  const decoys = builder.blocks.flatMap((_, i) => builder.outputsAt(i + 1)).filter((out) => out.usableFrom === 82);
  const [tx, cheap, usual] = [builder.pay({ decoys }), builder.pay({ fee: 1n }), builder.pay({ decoysUpTo: 20 })];
  const all = [tx, cheap, usual];
  const peer = await join(node, ((txids: Uint8Array[]) =>
    txids.map((txid) => all.find((one) => Buffer.from(one.txid).equals(txid))?.bytes)) as never);
  peer.channel.send('newTransactions', [tx.txid, cheap.txid, usual.txid]);
  await holds(node, 1);
  peer.channel.send('newTransactions', [tx.txid, cheap.txid]);
  await peer.channel.request('ping', {});
  await node.submit(blocks.map(({ bytes }) => bytes));
  await holds(node, 2);
  expect([peer.received('getTransactions').slice(1), await node.bans()]).toEqual([[[tx.txid]], []]);
});

test('a forged stem, or an answer that was not asked for, earns a ban', async () => {
  const [node, builder] = [await startFundedNode(), base.fork()];
  const forged = builder.pay({ inputs: [{ ...builder.coins(1)[0], secret: builder.keys.viewSecret }] });
  const [forger, pusher] = [await join(node), await join(node, () => [forged.bytes])];
  forger.channel.send('stemTransaction', forged.bytes);
  pusher.channel.send('newTransactions', [new Uint8Array(32)]);
  await eventually(async () =>
    expect((await node.bans()).map(({ reason }) => reason).sort()).toEqual([
      'a transaction that was not asked for',
      expect.stringContaining('ring-signature'),
    ]),
  );
});

test('a payment crosses a line of nodes', async () => {
  const nodes = await Promise.all([0, 1, 2].map(startFundedNode));
  for (const i of [0, 1]) await nodes[i].client.call('add_peer', { address: nodes[i + 1].p2pAddress });
  await Promise.all([1, 2, 1].map((count, i) => nodes[i].hasPeers(count)));
  await send(nodes[0], base.fork().pay());
  for (const node of nodes) await holds(node, 1);
});
