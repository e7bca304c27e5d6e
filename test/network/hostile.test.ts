import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { encodeFrame } from '../../src/p2p/frames.js';
import { NOTICES } from '../../src/p2p/messages.js';
import { joinBlock } from '../../src/protocol/block.js';
import { startPeer } from '../p2p/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { never } from '../support/scripted-peer.js';
import { seededRandom } from '../support/seeded-random.js';
import { embed, launch, type Launched } from './support.js';

const random = seededRandom('junk');

/** Comes back under a new identity whenever it is put out: with noise, with too many notices, with heavy requests. */
async function flood(node: Launched, { blocks }: ChainBuilder, isOver: () => boolean) {
  const claim = () => ({ hash: random(32), height: 1e9, work: 2n ** 200n });
  const kinds = [
    ({ link }) => link.send(random(100_000)),
    ({ link }) =>
      Array.from({ length: 500 }, () => link.send(encodeFrame(NOTICES.tip.code, 0, NOTICES.tip.body, claim()))),
    ({ channel }) =>
      Promise.allSettled(Array.from({ length: 100 }, () => channel.request('getHeaders', [blocks[0].header.prevHash]))),
  ];
  for (let round = 0; round < kinds.length || !isOver(); round++) {
    const peer = await startPeer();
    // The node takes only so many connections a second from one address.
    const connection = await eventually(() => peer.connect(node));
    void kinds[round % kinds.length](connection);
    await eventually(() => expect(connection.channel.isOpen).toBe(false));
    await peer.stop();
    await sleep(100);
  }
}

it('a new node syncs and answers RPC while one peer stalls, one forges and one floods', async () => {
  const honest = new ChainBuilder();
  honest.mineTo(80);
  const spend = honest.pay();
  honest.add({ transfers: [spend, honest.pay()] });
  honest.mineTo(200);
  const forged = honest.fork();
  forged.add({ transfers: [spend] });
  forged.mineTo(600);
  honest.mineTo(500);
  const { blocks } = honest;

  const [node, source] = await Promise.all([launch(), dataDirOf(honest).then(embed)]);
  const staller = await startPeer({ blocks, answers: { getBlocks: never } });
  const forger = await startPeer({ blocks: forged.blocks });
  const getBlocks = () => [joinBlock(blocks[0].header, [blocks[1].transactions[0].bytes])];
  const swapper = await startPeer({ blocks, answers: { getBlocks } });

  let isOver = false;
  const heights: number[] = [];
  const polling = async () => {
    for (; !isOver; await sleep(20)) {
      heights.push((await node.client.call('get_info', {}, { signal: AbortSignal.timeout(10_000) })).height);
    }
  };
  const syncing = async () => {
    await node.dial(staller);
    await eventually(() => expect(staller.received('getBlocks')).not.toEqual([]));
    await node.dial(swapper);
    await eventually(() => expect(swapper.received('getBlocks')).not.toEqual([]));
    await node.dial(forger);
    await eventually(() => expect(forger.received('getBlocks')).not.toEqual([]));
    await node.dial(source);
    await node.reaches(honest.tip.hash);
  };
  await Promise.all([polling(), flood(node, honest, () => isOver), syncing().finally(() => (isOver = true))]);

  expect(heights.some((height) => height > 0 && height < 500)).toBe(true);
  await eventually(async () => {
    const reasons = Object.fromEntries((await node.bans()).map(({ target, reason }) => [target, reason]));
    expect(reasons[forger.id]).toContain('double-spend');
    expect(reasons[swapper.id]).toContain('forged block');
    expect([reasons[staller.id], reasons[source.peerId]]).toEqual([undefined, undefined]);
    expect(await node.info()).toMatchObject({ synced: true, height: 500 });
  });
});
