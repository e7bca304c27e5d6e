// Peers, and Stratum in both directions.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { PoolSource } from '../../../src/mining/pool-client/pool-source.js';
import { soloAccounting } from '../../../src/mining/stratum/accounting.js';
import { startStratum } from '../../../src/mining/stratum/server.js';
import { readStratumSettings } from '../../../src/mining/stratum/settings.js';
import { Channel } from '../../../src/p2p/channel.js';
import type { Codec } from '../../../src/p2p/codec.js';
import { PeerFault, PeerGoneError } from '../../../src/p2p/faults.js';
import { encodeFrame } from '../../../src/p2p/frames.js';
import { ANSWER_CODE_OFFSET, hello, HELLO_CODE, NOTICES, REQUESTS } from '../../../src/p2p/messages.js';
import { decodeAll, encodeAll } from '../../../src/protocol/borsh.js';
import { encodeKernelBlock } from '../../../src/protocol/kernel-block.js';
import { powKey } from '../../../src/protocol/pow.js';
import { concatBytes, toHex } from '../../../src/support/bytes.js';
import { startScriptedPeer } from '../../support/scripted-peer.js';
import { seededRandom } from '../../support/seeded-random.js';
import { freshPath, miner, network } from '../../wallet/fixtures.js';
import { surely, target } from '../engine.js';
import { jsonText, mutateBytes, mutateJsonText, mutateTyped } from '../mutate.js';
import { sampleBlocks, transfers } from '../samples.js';
import { assertNoErrorLogged, busyNode, logger, loopback } from '../scene.js';

const { hash, header, transactions, bytes } = sampleBlocks[1];
const txids = transactions.slice(1).map(({ txid }) => txid);
const tip = { hash, height: 91, work: 92n };
const greeting = { version: 1, genesis: hash, fixedDifficulty: 1n, time: 5, tip, port: 1, onion: '', agent: 'fuzz' };
const BODIES = {
  tip,
  newBlock: { work: 92n, header, coinbase: transactions[0].bytes, txids },
  stemTransaction: transfers[0].bytes,
  newTransactions: txids,
  features: [
    { id: 1, value: 1 },
    { id: 2, value: 2016 },
    { id: 3, value: 1 },
  ],
  ping: {},
  getAddresses: {},
  getHeaders: [hash],
  getBlocks: [hash],
  getBlockTransfers: { hash, indices: [0, 1] },
  getTransactions: txids,
  getKernels: [hash],
};
const ANSWERS = {
  ping: {},
  getAddresses: ['192.0.2.1:28080'],
  getHeaders: [header, header],
  getBlocks: [bytes],
  getKernels: [encodeKernelBlock(sampleBlocks[1])],
};

interface Message {
  code: number;
  codec: Codec<unknown>;
  sample: unknown;
}
const sent: Message[] = Object.entries({ ...NOTICES, ...REQUESTS }).map(([name, { code, body }]) => ({
  code,
  codec: body,
  sample: BODIES[name],
}));
const answers: Message[] = Object.entries(REQUESTS).map(([name, { code, answer }]) => ({
  code: code + ANSWER_CODE_OFFSET,
  codec: answer,
  sample: ANSWERS[name] ?? [transfers[0].bytes],
}));
const messages = [{ code: HELLO_CODE, codec: hello, sample: greeting }, ...sent, ...answers];
const payloadOf = (codec: Codec<unknown>, value: unknown) => encodeAll(value, (writer) => codec.write(writer, value));
const frameOf = ({ code, codec, sample }: Message) => encodeFrame(code, 1, codec, sample);

/** Why a channel that has asked for headers gives up on a stream, if it does. */
function faultIn(stream: Uint8Array, chunkBytes: number) {
  let feed: (chunk: Uint8Array) => unknown = () => undefined;
  let fault: unknown;
  const link = {
    send: () => undefined,
    close: () => undefined,
    unsentBytes: 0,
    flushed: async () => undefined,
    listen: (onData) => (feed = onData),
  };
  const ignore = () => undefined;
  const events = {
    hello: ignore,
    notice: ignore,
    overRate: ignore,
    closed: ignore,
    request: async () => [],
    failure: (error) => (fault = error),
  };
  const channel = new Channel(link as never, greeting, events);
  channel.request('getHeaders', [hash]).catch(ignore);
  for (let at = 0; at < stream.length; at += chunkBytes) feed(stream.subarray(at, at + chunkBytes));
  channel.close('the case is over');
  assert(fault === undefined || fault instanceof PeerFault, fault as Error);
  return fault?.message;
}

const line = (method: string, params: unknown) => ({ id: 2, jsonrpc: '2.0', method, params });
const login = line('login', { login: `${miner.address}.rig+5`, pass: 'x', rigid: 'r', agent: 'XMRig', algo: ['rx/0'] });
const share = line('submit', { id: 'w1', job_id: '1', nonce: '00000001', result: 'ff'.repeat(32) });
const job = {
  job_id: '1',
  blob: '00'.repeat(79),
  target: 'ffffff00',
  algo: 'rx/0',
  height: 5,
  seed_hash: toHex(powKey(network, 5)),
  network_difficulty: '9',
};

export const socketTargets = [
  target('peer messages', 850, () => ({
    mutant(dice, index) {
      const message = messages[index % messages.length];
      return { codec: message.codec, payload: mutateBytes(dice, payloadOf(message.codec, message.sample)) };
    },
    run({ codec, payload }) {
      const value = decodeAll(payload, (reader) => codec.read(reader));
      assert.equal(toHex(surely(() => payloadOf(codec, value))), toHex(payload));
    },
  })),
  target('peer frames', 300, () => ({
    mutant: (dice) =>
      mutateBytes(dice, concatBytes([messages[0], dice.pick(sent), answers[2], dice.pick(sent)].map(frameOf))),
    run(stream, dice) {
      const fault = faultIn(stream, stream.length);
      assert.equal(faultIn(stream, 1 + dice.below(30)), fault);
      return fault === undefined;
    },
  })),
  target('peer messages, to a node', 20, async () => {
    const node = await busyNode();
    return {
      mutant: (dice, index) =>
        [0, 3, 6].map((step) => {
          const name = Object.keys(BODIES)[(index + step) % sent.length];
          const { body } = NOTICES[name] ?? REQUESTS[name];
          return [name, mutateTyped(dice, BODIES[name], (value) => (payloadOf(body, value), value))];
        }),
      async run(mutants) {
        const peer = await startScriptedPeer();
        try {
          const { channel } = await peer.connect(node);
          const told = mutants.map(([name, body]) =>
            name in NOTICES ? channel.send(name, body) : channel.request(name, body),
          );
          await Promise.all(told);
          await channel.request('ping', {});
          return true;
        } catch (error) {
          if (error instanceof PeerGoneError) return false;
          throw error;
        } finally {
          await peer.stop();
          await node.client.call('get_info', {});
          assertNoErrorLogged();
        }
      },
    };
  }),

  target('Stratum, from a miner', 150, async () => {
    const { client } = await busyNode();
    const settings = readStratumSettings({ COINCYNC_STRATUM_BANLIST_PATH: freshPath() }, { bind: loopback }, 'stratum');
    const server = await startStratum({ client, settings, accounting: soloAccounting, logger });
    return {
      mutant(dice) {
        const changed = (sample) =>
          mutateJsonText(dice, sample)
            .replace(/[\r\n]/g, ' ')
            .trim() || '0';
        return dice.oneIn(2)
          ? [changed(login)]
          : [jsonText(login), changed(dice.pick([share, line('keepalived', {})]))];
      },
      async run(lines) {
        const socket = connect(server.port, '127.0.0.1').on('error', () => undefined);
        socket.write(`${lines.join('\n')}\n`);
        const replies = [];
        for await (const text of createInterface({ input: socket })) {
          const reply = JSON.parse(text);
          if (reply.method !== 'job' && replies.push(reply) === lines.length) break;
        }
        socket.destroy();
        assertNoErrorLogged();
        assert(replies.length > 0, 'no answer came');
        return replies.at(-1).error === null;
      },
      close: () => server.close(),
    };
  }),
  target('Stratum, from a pool', 150, async () => {
    let script = '';
    const server = createServer((socket) => socket.on('error', () => undefined).once('data', () => socket.end(script)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const pool = { ...loopback, port: (server.address() as AddressInfo).port, isTls: false, fingerprint: undefined };
    const welcome = { id: 1, error: null, result: { id: 's', job } };
    return {
      mutant: (dice) =>
        dice.oneIn(2)
          ? [mutateJsonText(dice, welcome)]
          : [jsonText({ id: 1, result: { id: 's' } }), mutateJsonText(dice, { method: 'job', params: job })],
      async run(lines) {
        script = `${lines.join('\n')}\n`;
        const stopper = new AbortController();
        const work = ({ target: bound, input }) => {
          assert.deepEqual([bound.length, input.length], [32, 79]);
          stopper.abort();
        };
        // With no time for a first job, it throws whatever ended the connection.
        const source = new PoolSource({
          pool,
          network,
          address: miner.address,
          firstContactMs: 0,
          random: seededRandom(1),
          logger,
        });
        await source.run({ work, wait: () => undefined } as never, stopper.signal);
      },
      close: () => server.close(),
    };
  }),
];
