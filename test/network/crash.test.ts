import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { equalBytes } from '../../src/support/bytes.js';
import { startPeer } from '../p2p/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { tempDir } from '../support/temp.js';
import { audit, launch } from './support.js';

/** With a payment in every 40th block, once there can be one. */
function grow(builder: ChainBuilder, height: number) {
  while (builder.height < height) {
    builder.add({ transfers: builder.height >= 80 && builder.height % 40 === 0 ? [builder.pay()] : [] });
  }
  return builder;
}

it('kill -9 during a sync loses no block that was reported, and the sync goes on', async () => {
  const { blocks, tip } = grow(new ChainBuilder(), 600);
  const dataDir = tempDir();
  for (const moment of [1, 200, 400]) {
    // The peer has only so many blocks past the moment, so that a slow test cannot miss it.
    const node = await launch([await startPeer({ blocks: blocks.slice(0, moment + 150) })], dataDir);
    let reported = 0;
    while (reported < moment) reported = (await node.info()).height;
    await node.stop('SIGKILL');
    expect(await audit(dataDir)).toBeGreaterThanOrEqual(reported);
  }
  const node = await launch([await startPeer({ blocks })], dataDir);
  await node.reaches(tip.hash);
  await node.stop();
  expect(await audit(dataDir)).toBe(600);
});

it('kill -9 during a reorganisation leaves one chain or the other, and the better one wins', async () => {
  const loser = grow(new ChainBuilder(), 300);
  const winner = grow(loser.fork(75), 301);

  // Every block of the winner is stored but the last, which sets the reorganisation off.
  const prepared = await launch([await startPeer({ blocks: loser.blocks })]);
  await prepared.reaches(loser.tip.hash);
  for (const { bytes } of winner.blocks.slice(75, -1)) await prepared.client.call('submit_block', { block_hex: bytes });
  await prepared.stop();

  async function startReorganising() {
    const dataDir = tempDir();
    cpSync(prepared.dataDir, dataDir, { recursive: true });
    const node = await launch([], dataDir);
    const { promise: asked, resolve } = Promise.withResolvers();
    const getBlocks = (_, honest) => (resolve(true), honest());
    await node.dial(await startPeer({ blocks: winner.blocks, answers: { getBlocks } }));
    await asked;
    return node;
  }

  const timed = await startReorganising();
  const start = performance.now();
  while (!equalBytes((await timed.info()).tip_hash, winner.tip.hash));
  const reorganisationMs = performance.now() - start;
  await timed.stop();

  const peer = await startPeer({ blocks: winner.blocks });
  for (const fraction of [0.3, 0.6, 0.9]) {
    const killed = await startReorganising();
    await sleep(fraction * reorganisationMs);
    await killed.stop('SIGKILL');
    expect([300, 301]).toContain(await audit(killed.dataDir));

    const node = await launch([], killed.dataDir);
    expect([loser.tip.hash, winner.tip.hash]).toContainEqual((await node.info()).tip_hash);
    await node.dial(peer);
    await node.reaches(winner.tip.hash);
    // The ledger followed: it takes the winner's next payment.
    const next = winner.fork();
    const block_hex = next.next({ transfers: [next.pay()] }).bytes;
    expect(await node.client.call('submit_block', { block_hex })).toMatchObject({ status: 'main' });
    await node.stop();
  }
});
