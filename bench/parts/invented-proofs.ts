// How long a block is delayed while 20 peers send a node transactions whose membership proofs are invented.
import '../../src/p2p/link/polyfill.js';
import { setTimeout as sleep } from 'node:timers/promises';
import { multiplyBase } from '../../src/crypto/point.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { Channel } from '../../src/p2p/channel.js';
import { Host } from '../../src/p2p/link/host.js';
import { loadNodeKey } from '../../src/p2p/link/node-key.js';
import { type Hello, PROTOCOL_VERSION } from '../../src/p2p/messages.js';
import { parsePeerAddress } from '../../src/p2p/peer-address.js';
import { MAX_OUTPUTS, UNLOCK_BLOCKS } from '../../src/protocol/constants.js';
import { type ParsedTransaction, sealTransaction } from '../../src/protocol/transaction.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { ChainBuilder } from '../chain-builder.js';
import { inventedFrom } from '../false-membership.js';
import { appendUnchecked, withRegtestStore } from '../ledger-filler.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { type NodeProcess, scratchDirectory, startNodeProcess } from '../node-process.js';

const PEERS = 20;
/** One answer's worth. */
const SENT_BY_EACH = 100;
/** How far into the flood each block comes. */
const PAUSES_MS = [100, 400, 400, 400, 400];
/** A node takes 10 connections a second from one address. */
const DIAL_GAP_MS = 120;
const FILLERS_PER_BLOCK = 256;
const ignore = (): void => undefined;

/** Its own coins are the newest. The outputs before them are of transfers that nobody checks. */
function chainWithFullWindow(): ChainBuilder {
  const builder = new ChainBuilder({ activate: ['CIP-005'] });
  const [model] = builder.add().transactions;
  const point = (): Uint8Array => multiplyBase(randomScalar(builder.random));
  const filler = (): ParsedTransaction => {
    const outputs = Array.from({ length: MAX_OUTPUTS }, () => ({
      ...model.outputs[0],
      stealthAddress: point(),
      commitment: point(),
    }));
    return sealTransaction({ ...model, type: 1, extra: new Uint8Array(), outputs });
  };
  for (let count = 0; count < WINDOW_SIZE; count += FILLERS_PER_BLOCK * MAX_OUTPUTS)
    builder.add({ transfers: Array.from({ length: FILLERS_PER_BLOCK }, filler) });
  builder.mine(UNLOCK_BLOCKS.coinbase + 20);
  return builder;
}

/** Gives the function that starts its flood. */
async function connectForger(
  node: NodeProcess,
  hello: Hello,
  invented: ParsedTransaction[],
  teardown: Teardown,
): Promise<() => void> {
  const privateKey = await loadNodeKey(scratchDirectory(teardown), secureRandom);
  const bind = { host: '127.0.0.1', port: 0 };
  const host = await Host.start({ privateKey, bind, isBanned: () => false, onInbound: ignore });
  teardown.add(() => host.stop());
  const channel = new Channel(await host.dial(parsePeerAddress(node.p2pAddress)), hello, {
    ...{ hello: ignore, notice: ignore, overRate: ignore, failure: ignore, closed: ignore },
    request: (name) => Promise.resolve(name === 'getTransactions' ? invented.map(({ bytes }) => bytes) : {}),
  });
  const txids = invented.map(({ txid }) => txid);
  return () => channel.send('newTransactions', txids);
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const [builder, dataDir] = [chainWithFullWindow(), scratchDirectory(teardown)];
  await withRegtestStore(dataDir, (store) => appendUnchecked(store, builder.blocks));
  const invented = inventedFrom(builder.pay(), PEERS * SENT_BY_EACH);
  const blocks = Array.from({ length: 1 + 2 * PAUSES_MS.length }, () => builder.add({ transfers: [builder.pay()] }));
  const node = await startNodeProcess(dataDir, [], teardown);
  const timeNextBlock = (): Promise<number> =>
    millisecondsFor(() => node.client.call('submit_block', { block_hex: blocks.splice(0, 1)[0].bytes }));

  await timeNextBlock();
  const quiet: number[] = [];
  while (quiet.length < PAUSES_MS.length) quiet.push(await timeNextBlock());

  const genesis = builder.blockAt(0).hash;
  const hello: Hello = {
    ...{ version: PROTOCOL_VERSION, features: [{ id: 1, value: 2 }], genesis, fixedDifficulty: 1n },
    ...{ tip: { hash: genesis, height: 0, work: 1n }, time: 0, port: 0, onion: '', agent: 'forger' },
  };
  const floods: (() => void)[] = [];
  while (invented.length > 0) {
    floods.push(await connectForger(node, hello, invented.splice(0, SENT_BY_EACH), teardown));
    await sleep(DIAL_GAP_MS);
  }
  const flooded: number[] = [];
  const untilBanned = await millisecondsFor(async () => {
    for (const flood of floods) flood();
    for (const pause of PAUSES_MS) flooded.push(await sleep(pause).then(timeNextBlock));
    const signal = AbortSignal.timeout(120_000);
    while ((await node.client.call('get_bans', {})).bans.length < PEERS) await sleep(100, undefined, { signal });
  });
  const delay = Math.max(...flooded) - median(quiet);
  return [
    { work: 'A block of one unseen Spark payment, on a quiet node', unit: 'ms', ours: median(quiet) },
    {
      work: `Its longest delay by ${PEERS} peers with invented proofs`,
      unit: 'ms',
      ours: delay,
      target: { text: 'at most 1,000 ms', met: delay <= 1000 },
    },
    { work: 'Until all of those peers are banned', unit: 's', ours: untilBanned / 1000 },
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
