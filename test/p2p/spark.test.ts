import { describe, expect, test, vi } from 'vitest';
import { inventedFrom, withFalseMembership } from '../../bench/false-membership.js';
import { NodeClient } from '../../src/api/node-client.js';
import { Mempool } from '../../src/mempool/mempool.js';
import { PutOffError } from '../../src/mempool/turns.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { chainOf } from '../chain/support.js';
import { startNodeProcess } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { asRelease, hasRelease } from '../support/release.js';
import type { Script } from '../support/scripted-peer.js';
import { tempDir } from '../support/temp.js';
import { afterTest, type PeerNode, startPeer, startPeerNode } from './support.js';

const ADVICE = 'UPGRADE NEEDED: your node cannot read this chain';
const base = new ChainBuilder({ activate: ['CIP-005'] });
base.mineTo(80);
const holds = (node: PeerNode, count: number) =>
  eventually(async () => expect((await node.info()).mempool_size).toBe(count));

const startNodeOn = async (builder: ChainBuilder) => startPeerNode({ dataDir: await dataDirOf(builder) });

/** A peer that offers these transactions, unless they are sent some other way. */
async function join(node: PeerNode, offered = [], script: Script = {}) {
  const getTransactions = (txids) => txids.map((id) => offered.find(({ txid }) => toHex(txid) === toHex(id)).bytes);
  const peer = await startPeer({ blocks: base.blocks, answers: { getTransactions }, ...script });
  const { channel, hello } = await peer.connect(node);
  await channel.request('ping', {});
  const announce = () =>
    channel.send(
      'newTransactions',
      offered.map(({ txid }) => txid),
    );
  return { ...peer, channel, hello, announce };
}

async function expectUnharmed(node: PeerNode, count = 1) {
  const { peers } = await node.client.call('get_peers', {});
  expect([await node.bans(), peers.map(({ score }) => score)]).toEqual([[], Array(count).fill(0)]);
}

const longer = new ChainBuilder({ activate: ['CIP-005'], seed: 'another' });
longer.mineTo(75);
const foreign = { spark: longer.pay(), rings: chainOf(75).pay() };

function failingByChain(builder: ChainBuilder) {
  const tx = builder.pay();
  const withInputs = (fields) =>
    sealTransaction({ ...tx, inputs: tx.inputs.map((input) => ({ ...input, ...fields })) });
  return {
    'unknown-set': foreign.spark,
    'set-too-small': withInputs({ setEnd: 10 }),
    'tx-shape': foreign.rings,
  };
}

test('no peer is blamed for a stem or an announced transaction that another chain could take', async () => {
  const [node, builder] = [await startNodeOn(base), base.fork()];
  const [refused, honest] = [Object.values(failingByChain(builder)), [builder.pay(), builder.pay()]];
  const peer = await join(node, [...refused, honest[0]]);
  peer.announce();
  // With nobody else to pass it to, the node makes the last stem public.
  for (const { bytes } of [...refused, honest[1]]) peer.channel.send('stemTransaction', bytes);
  await holds(node, 2);
  await expectUnharmed(node);
});

test.each(['unknown-set', 'tx-shape'])('nor for a new block that fails %s, which is fetched once', async (rule) => {
  const [node, builder] = [await startNodeOn(base), base.fork()];
  const tx = failingByChain(builder)[rule];
  const { header, transactions } = builder.add({ transfers: [tx] });
  const { total_difficulty: work } = await node.info();
  const tip = { hash: base.tip.hash, height: base.height, work };
  const peer = await join(node, [], { blocks: builder.blocks, hello: { tip } });
  peer.channel.send('newBlock', { work: work + 1n, header, coinbase: transactions[0].bytes, txids: [tx.txid] });
  await eventually(() => expect(peer.received('getHeaders')).toHaveLength(1));
  await peer.channel.request('ping', {});
  expect([node.log.join(), peer.received('getBlocks')]).toEqual([expect.stringContaining(rule), []]);
  await expectUnharmed(node);
});

test('a false proof gets a peer banned, and what it sent besides is fetched from another', async () => {
  const [node, builder] = [await startNodeOn(base), base.fork()];
  const [model, honest] = [builder.pay(), builder.pay()];
  const [forger, stemmer, other] = [
    await join(node, [...inventedFrom(model, 3), honest]),
    await join(node),
    await join(node, [honest]),
  ];
  forger.announce();
  await eventually(() => expect(forger.received('getTransactions')).toHaveLength(1));
  other.announce();
  stemmer.channel.send('stemTransaction', withFalseMembership(builder.pay()).bytes);
  await holds(node, 1);
  await node.hasPeers(1);
  const reason = expect.stringContaining('membership-proof');
  expect(await node.bans()).toMatchObject([{ reason }, { reason }]);
  expect((await node.client.call('get_peers', {})).peers).toMatchObject([{ id: other.id }]);
});

test('an announced transaction that was put off is fetched again', async () => {
  const [node, tx] = [await startNodeOn(base), base.fork().pay()];
  const add = vi.spyOn(Mempool.prototype, 'add').mockRejectedValueOnce(new PutOffError('No room.'));
  afterTest(() => add.mockRestore());
  const peer = await join(node, [tx]);
  peer.announce();
  await holds(node, 1);
  expect(add.mock.calls.map(([, sender]) => sender)).toEqual(Array(2).fill({ kind: 'inbound', id: peer.id }));
  await expectUnharmed(node);
});

test("a public caller's transaction is on the public's budget, and one that is put off gets 503", async () => {
  const node = await startPeerNode({ restBind: { host: '127.0.0.1', port: 0 }, restAllowSubmit: true });
  const addStem = vi.spyOn(Mempool.prototype, 'addStem').mockRejectedValue(new PutOffError('No room.'));
  afterTest(() => addStem.mockRestore());
  const params = { tx_hex: toHex(base.fork().pay().bytes) };
  const post = (path: string, body: object) =>
    fetch(new URL(path, node.node.restUrl), {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
  expect((await post('/api/v1/transaction/submit', params)).status).toBe(503);
  const answer = await post('/rpc', { jsonrpc: '2.0', id: 1, method: 'send_raw_transaction', params });
  expect(await answer.json()).toMatchObject({ error: { code: -32003 } });
  expect(addStem.mock.calls.map(([, sender]) => sender.kind)).toEqual(['public', 'public']);
});

test('a block with no set root gets a peer banned, unless it is too old to know of one', async () => {
  const [node, builder] = [await startNodeOn(base), base.fork()];
  builder.add({ header: { sparkSetRoot: new Uint8Array(32) } });
  await join(node, [], { blocks: builder.blocks, hello: { version: 1, features: undefined } });
  await eventually(() => expect(node.log.join()).toContain('set-root'));
  await expectUnharmed(node);
  const able = await startPeer({ blocks: builder.blocks });
  await able.connect(node);
  await eventually(async () => expect(await node.bans()).toMatchObject([{ target: able.id }]));
});

test('a peer that reads only version 1 is shown none of version 2, and the operator is told of it', async () => {
  const [node, builder] = [await startNodeOn(base), base.fork()];
  const old = await join(node, [], { blocks: [] });
  expect(old.hello).toMatchObject({ agent: expect.stringContaining(ADVICE), tip: { height: 80, work: 1n } });
  expect((await node.info()).warnings).toMatchObject([{ code: 'old-peers' }]);
  expect(node.log.join()).toContain('too old to follow this chain');
  const send = ({ bytes }) => node.client.call('send_raw_transaction', { tx_hex: bytes });
  const [first, second] = [builder.pay(), builder.pay()];
  await send(first);
  await holds(node, 1);
  expect(await old.channel.request('getTransactions', [first.txid])).toEqual([]);
  expect(await old.channel.request('getHeaders', [base.blockAt(0).hash])).toEqual([]);
  expect(await old.channel.request('getBlocks', [base.tip.hash])).toEqual([]);

  const able = await join(node);
  await send(second);
  await node.submit([builder.add().bytes]);
  await eventually(() => expect(able.received('stemTransaction')).toEqual([first.bytes, second.bytes]));
  await old.channel.request('ping', {});
  expect([able.received('newBlock').length, (await node.info()).warnings]).toEqual([1, []]);
  expect((['stemTransaction', 'newTransactions', 'newBlock'] as const).flatMap(old.received)).toEqual([]);
});

test('two new nodes sync an activated chain, pass on a payment, and show no advice', async () => {
  const [ahead, behind] = [await startNodeOn(base), await startPeerNode()];
  await behind.client.call('add_peer', { address: ahead.p2pAddress });
  await behind.reaches(base.tip.hash);
  expect((await behind.client.call('get_peers', {})).peers[0].agent).toMatch(/^coincync\/\S+$/);
  await behind.client.call('send_raw_transaction', { tx_hex: base.fork().pay().bytes });
  await holds(behind, 1);
});

describe.skipIf(!hasRelease)('a node of the release', () => {
  test.each(['CIP-005', 'CIP-006'])(
    'follows until %s is active, then bans nobody and lists the advice to upgrade',
    async (cip) => {
      const node = await startNodeOn(chainOf(3));
      const old = await startNodeProcess(
        tempDir(),
        ['--no-peers', '--threads', '1', '--addnode', node.p2pAddress],
        asRelease(),
      );
      const client = new NodeClient({ network: NETWORKS.regtest, url: old.url });
      afterTest(() => (client.close(), old.stop()));
      const peersOfOld = async () => (await client.call('get_peers', {})).peers;
      await eventually(async () => expect((await client.call('get_info', {})).height).toBe(3));
      expect((await peersOfOld())[0].agent).not.toContain(ADVICE);

      const activated = new ChainBuilder({ activate: [cip], seed: 'activated' });
      await node.submit(activated.mine(5).map(({ bytes }) => bytes));
      const advised = { agent: expect.stringContaining(ADVICE), score: 0 };
      await eventually(async () => expect(await peersOfOld()).toMatchObject([{ ...advised, height: 5 }]));
      expect((await node.info()).warnings).toMatchObject([{ code: 'old-peers' }]);
      expect([(await client.call('get_bans', {})).bans, await node.bans()]).toEqual([[], []]);
    },
    120_000,
  );
});
