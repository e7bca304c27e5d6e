// A peer on loopback that speaks the real wire format, and does only what a test tells it to.
import '../../src/p2p/link/polyfill.js';
import { generateKeyPair } from '@libp2p/crypto/keys';
import { Channel } from '../../src/p2p/channel.js';
import { Host } from '../../src/p2p/link/host.js';
import { peerIdOf } from '../../src/p2p/link/node-key.js';
import { type Hello, MAX_HEADERS, type NoticeName, type RequestName } from '../../src/p2p/messages.js';
import { parsePeerAddress } from '../../src/p2p/peer-address.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { encodeKernelBlock } from '../../src/protocol/kernel-block.js';
import { type Network, NETWORKS } from '../../src/protocol/network.js';
import { difficultyOf } from '../../src/protocol/pow.js';
import { toHex } from '../../src/support/bytes.js';

export interface Script {
  network?: Network;
  /** The chain that it claims and serves, from height 1. */
  blocks?: readonly ParsedBlock[];
  hello?: Partial<Hello>;
  /** Answers in place of the honest ones. */
  answers?: { [Name in RequestName]?: (body: never, honest: never) => unknown };
}

export const never = () => new Promise(() => undefined);

/** It listens for the node to dial, or dials with `connect`. An altered answer gets a function for the honest one. */
export async function startScriptedPeer({ network = NETWORKS.regtest, blocks = [], hello, answers = {} }: Script = {}) {
  const chain = [genesisBlock(network), ...blocks];
  const heights = new Map(chain.map(({ hash }, height) => [toHex(hash), height]));
  const blockOf = (hash: Uint8Array) => chain[heights.get(toHex(hash)) ?? -1];
  const honestly = {
    ping: () => ({}),
    getAddresses: () => [],
    getTransactions: () => [],
    getHeaders: (locator: Uint8Array[]) => {
      const start = (locator.map(blockOf).find(Boolean)?.header.height ?? Infinity) + 1;
      return chain.slice(start, start + MAX_HEADERS).map(({ header }) => header);
    },
    getBlocks: (hashes: Uint8Array[]) => hashes.flatMap((hash) => blockOf(hash)?.bytes ?? []),
    getKernels: (hashes: Uint8Array[]) => hashes.flatMap((hash) => blockOf(hash) ?? []).map(encodeKernelBlock),
    getBlockTransfers: ({ hash, indices }) => indices.map((index) => blockOf(hash).transactions[index + 1].bytes),
  };
  const work = chain.reduce((sum, { header }) => sum + difficultyOf(header.target), 0n);
  const newest = chain[blocks.length].transactions[0].version;
  const ours: Hello = {
    // It reads what it serves.
    ...(newest > 1 ? { version: 2, features: [{ id: 1, value: newest }] } : { version: 1 }),
    genesis: chain[0].hash,
    fixedDifficulty: network.name === 'regtest' ? difficultyOf(chain[Math.min(1, blocks.length)].header.target) : 0n,
    time: 0,
    tip: { hash: chain[blocks.length].hash, height: blocks.length, work },
    port: 0,
    onion: '',
    agent: 'scripted',
    ...hello,
  };

  /** Every notice and request of the node, in order. */
  const received: { name: NoticeName | RequestName; body: never }[] = [];
  const open = (link) =>
    new Promise<{ link; channel: Channel; hello: Hello }>((resolve, reject) => {
      const channel = new Channel(link, ours, {
        hello: (theirs) => resolve({ link, channel, hello: theirs }),
        notice: (name, body: never) => received.push({ name, body }),
        request: async (name, body: never) => {
          received.push({ name, body });
          return answers[name] ? answers[name](body, (() => honestly[name](body)) as never) : honestly[name](body);
        },
        overRate: () => undefined,
        failure: reject,
        closed: (reason) => reject(new Error(reason)),
      });
      channels.push(channel);
    });

  const channels: Channel[] = [];
  const inbound: Awaited<ReturnType<typeof open>>[] = [];
  const privateKey = await generateKeyPair('Ed25519');
  const host = await Host.start({
    privateKey,
    bind: { host: '127.0.0.1', port: 0 },
    isBanned: () => false,
    onInbound: (link) =>
      void open(link).then(
        (opened) => inbound.push(opened),
        () => undefined,
      ),
  });
  return {
    id: peerIdOf(privateKey),
    p2pAddress: `127.0.0.1:${host.port}`,
    /** The links that the node has dialled. */
    inbound,
    received: (name: NoticeName | RequestName) => received.filter((item) => item.name === name).map(({ body }) => body),
    connect: async ({ p2pAddress }: { p2pAddress: string }) => open(await host.dial(parsePeerAddress(p2pAddress))),
    async stop() {
      for (const channel of channels) channel.close('the test is over');
      await host.stop();
    },
  };
}
