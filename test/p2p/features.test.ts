import { describe, expect, it } from 'vitest';
import { BanList } from '../../src/p2p/bans.js';
import { encodeFrame } from '../../src/p2p/frames.js';
import { type Hello, hello, HELLO_CODE, NOTICES } from '../../src/p2p/messages.js';
import { PeerSet } from '../../src/p2p/peer-set.js';
import { systemClock as clock } from '../../src/support/clock.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { afterTest, startPeer, startPeerNode } from './support.js';

const entry = (id: number, value: number) => ({ id, value });

it('a node says what it supports, also to a peer of version 1', async () => {
  const [node, peer] = await Promise.all([startPeerNode(), startPeer({ hello: { version: 1 } })]);
  expect((await peer.connect(node)).hello).toMatchObject({
    version: 2,
    features: [entry(1, 2), entry(2, 0), entry(3, 1)],
  });
  await node.hasPeers(1);
});

it.each([
  ['a hello without its features', undefined],
  ['a malformed message (features are out of order)', [entry(1, 1), entry(1, 2)]],
  ['an oversized message', Array.from({ length: 65 }, (_, id) => entry(id, 0))],
])('a peer is banned for %s', async (reason, features) => {
  const [node, peer] = await Promise.all([startPeerNode(), startPeer({ hello: { version: 2, features } })]);
  await peer
    .connect(node)
    .then(({ channel }) => channel.request('ping', {}))
    .catch(() => undefined);
  await eventually(async () => expect(await node.bans()).toMatchObject([{ target: peer.id, reason }]));
});

describe("a peer's features", () => {
  const zero = new Uint8Array(32);
  const tip = { hash: zero, height: 0, work: 1n };
  const ours: Hello = { version: 2, genesis: zero, fixedDifficulty: 1n, time: 0, tip, port: 0, onion: '', agent: '' };

  /** A peer that has sent its hello. `joined` has the features that it had when it joined. */
  async function greetedBy(version: number) {
    const bans = await BanList.open(tempDir(), clock);
    const peers = new PeerSet({ ownId: 'us', helloFor: () => ours, bans, clock, logger });
    afterTest(() => peers.close());
    const joined: unknown[] = [];
    peers.onJoin.add(({ features }) => void joined.push(features));
    let feed;
    const ignore = () => undefined;
    const link = { id: 'them', unsentBytes: 0, send: ignore, close: ignore, listen: (onData) => (feed = onData) };
    const peer = peers.admit(link as never);
    feed(encodeFrame(HELLO_CODE, 0, hello, { ...ours, version }));
    const tell = (...said) => feed(encodeFrame(NOTICES.features.code, 0, NOTICES.features.body, said));
    return { peer, joined, tell };
  }

  it('are those of the first release for version 1', async () => {
    expect((await greetedBy(1)).joined).toEqual([{ transactionVersion: 1, wholeBlocks: 0, kernels: 0 }]);
  });

  it.each([2, 9])('of version %i are known when it joins, skip unknown ids, and can be replaced', async (version) => {
    const { peer, joined, tell } = await greetedBy(version);
    expect(joined).toEqual([]);
    tell(entry(1, 2), entry(77, 5));
    expect(joined).toEqual([{ transactionVersion: 2, wholeBlocks: 0, kernels: 0 }]);
    tell(entry(2, 2016));
    await eventually(async () =>
      expect((await peer).features).toEqual({ transactionVersion: 1, wholeBlocks: 2016, kernels: 0 }),
    );
  });
});
