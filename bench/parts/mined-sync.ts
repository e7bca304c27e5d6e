// A new node's first sync, against the time that librandomx alone needs for the same hashes and keys.
import { mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { keyEpochOf } from '../../src/consensus/header-state.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { powInput, powKey } from '../../src/protocol/pow.js';
import { ChainStore, networkDirectory } from '../../src/storage/chain-store.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { Teardown } from '../../src/support/teardown.js';
import { type Measurement, millisecondsFor } from '../measure.js';
import { MINED_DIFFICULTY, minedChain } from '../mined-chain.js';
import { peakMegabytes, scratchDirectory, startNodeProcess } from '../node-process.js';
import { Librandomx } from '../peers/librandomx.js';

const BLOCKS = 12_000;
const THREADS = 2;
const MOST_TIME_RATIO = 1.2;
const MOST_MEGABYTES = 1200;
const network = NETWORKS.regtest;

/** Each of its threads takes whole keys, so that no cache is built twice. */
function timeLibrandomx(blocks: readonly ParsedBlock[]): Promise<number> {
  const hashShare = async (thread: number): Promise<void> => {
    const peer = new Librandomx('light');
    const share = blocks.filter((block) => keyEpochOf(block) % THREADS === thread);
    const pairs = share.map(({ header }) => ({ key: powKey(network, header.height), input: powInput(header) }));
    await peer.hash(pairs).finally(() => peer.close());
  };
  return millisecondsFor(() => Promise.all(Array.from({ length: THREADS }, (_, thread) => hashShare(thread))));
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const chain = await minedChain(BLOCKS);
  const dataDir = scratchDirectory(teardown);
  mkdirSync(networkDirectory(dataDir, network));
  const store = new ChainStore({ dataDir, network });
  store.database.commit(() => {
    for (const { block, entry } of chain) {
      store.putBlock(block, entry);
      store.connect(block, entry);
    }
  });
  await store.close();
  const source = await startNodeProcess(dataDir, [], teardown);
  const flags = ['--fixed-difficulty', `${MINED_DIFFICULTY}`, '--threads', `${THREADS}`];
  const { client, pid } = await startNodeProcess(scratchDirectory(teardown), flags, teardown);

  // The peer does half before and half after, so that a drift in the machine's speed falls on both.
  const blocks = chain.map(({ block }) => block);
  const half = blocks.findIndex((block) => keyEpochOf(block) === keyEpochOf(blocks[BLOCKS / 2]));
  let peerMs = await timeLibrandomx(blocks.slice(0, half));
  const ourMs = await millisecondsFor(async () => {
    await client.call('add_peer', { address: source.p2pAddress });
    while ((await client.call('get_info', {})).height < BLOCKS) {
      if ((await client.call('get_bans', {})).bans.length > 0) throw new CoinCyncError('The kept nonces are stale.');
      await sleep(250);
    }
  });
  const megabytes = peakMegabytes(pid);
  peerMs += await timeLibrandomx(blocks.slice(half));
  return [
    {
      work: 'First sync of 12,000 blocks, 2 threads',
      unit: 's',
      ours: ourMs / 1000,
      peer: { name: 'librandomx alone', value: peerMs / 1000 },
      ratio: peerMs / ourMs,
      target: { text: `at most ${MOST_TIME_RATIO} times its time`, met: ourMs <= MOST_TIME_RATIO * peerMs },
    },
    {
      work: 'First sync, peak memory',
      unit: 'MB',
      ours: megabytes,
      target: { text: `under ${MOST_MEGABYTES} MB`, met: megabytes < MOST_MEGABYTES },
    },
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
