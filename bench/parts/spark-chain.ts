// A node's work under Spark, over full windows. docs/performance.md says how the chains and the proofs are made.
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { WorkVerifier } from '../../src/chain/work-verifier.js';
import { CHUNK_SIZE, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { MAX_BLOCK_BYTES } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { MAX_BLOCK_CHUNKS } from '../../src/protocol/spark/set.js';
import type { ParsedTransaction } from '../../src/protocol/transaction.js';
import type { ChainStore } from '../../src/storage/chain-store.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { randomBelow, secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { setEndAt } from '../../src/wallet/spark/window-choice.js';
import { BLOCK_THREADS, openBlockTaker } from '../block-taker.js';
import { appendUnchecked, withRegtestStore } from '../ledger-filler.js';
import { compete, type Measurement, millisecondsFor } from '../measure.js';
import { peakMegabytes, residentMegabytes, scratchDirectory, startNodeProcess } from '../node-process.js';
import { isMoneroInstalled, MONERO_MISSING, moneroMilliseconds } from '../peers/monero.js';
import { fillSet, nextTemplate } from '../spark-chain.js';
import { type BenchCoin, newCoin, pay, proveAmongFew, proveBeforeCopies, randomPoints } from '../spark-payer.js';

const ROUNDS = 3;
const THREADS = ['--threads', `${BLOCK_THREADS}`];
/** About what 10,000 payments and their funding leave. The newest window then touches five chunks. */
const FUNDED_MEMBERS = 40_000;
/** Odd, so that neighbouring coins differ in the low digits of their places. */
const COIN_STRIDE = 13;
const HEADER_AND_COINBASE_BYTES = 500;
const RANGE_PROOF_BATCH = 64;
const SYNC = { payments: 1000, scaledTo: 10_000, aBlock: 10 };
/** Longer than an idle thread lives. */
const SETTLING_MS = 35_000;
const MOST_MEGABYTES = 600;

interface Funded {
  dataDir: string;
  coins: BenchCoin[];
}

function copyOf(dataDir: string, teardown: Teardown): string {
  const copy = scratchDirectory(teardown);
  cpSync(dataDir, copy, { recursive: true });
  return copy;
}

const nextBlock = (store: ChainStore, transfers: ParsedTransaction[]): ParsedBlock =>
  decodeBlock(nextTemplate(store, transfers).withNonce(0n));

async function fund(teardown: Teardown): Promise<Funded> {
  const dataDir = scratchDirectory(teardown);
  const coins = Array.from({ length: Math.ceil(FUNDED_MEMBERS / COIN_STRIDE) }, (_, i) => newCoin(COIN_STRIDE * i));
  const points = randomPoints(2 * FUNDED_MEMBERS);
  await withRegtestStore(dataDir, (store) =>
    fillSet(store, FUNDED_MEMBERS, (i) =>
      i % COIN_STRIDE === 0 ? coins[i / COIN_STRIDE] : { publicKey: points[2 * i], commitment: points[2 * i + 1] },
    ),
  );
  return { dataDir, coins };
}

async function moneroMillisecondsFor(payments: number): Promise<number> {
  const signatures = await moneroMilliseconds('test_sig_clsag<16, 2, 2>');
  const proofs = await moneroMilliseconds(`test_aggregated_bulletproof_plus<true, 2, 1, 1, 0, ${RANGE_PROOF_BATCH}>`);
  return (payments * (signatures + proofs / RANGE_PROOF_BATCH)) / BLOCK_THREADS;
}

async function fullBlock({ dataDir, coins }: Funded): Promise<Measurement> {
  const left = coins.filter(({ index }) => index >= FUNDED_MEMBERS - WINDOW_SIZE);
  const blocks: ParsedBlock[] = [];
  await withRegtestStore(dataDir, (store) => {
    const next = (): ParsedTransaction =>
      pay(
        left.splice(0, 2).map((coin) => ({ ...coin, setEnd: FUNDED_MEMBERS })),
        store.ledger.set,
        proveAmongFew,
      );
    const first = next();
    const length = Math.floor((MAX_BLOCK_BYTES - HEADER_AND_COINBASE_BYTES) / first.bytes.length);
    blocks.push(nextBlock(store, [first]), nextBlock(store, Array.from({ length }, next)));
  });
  const [warmUp, timed] = blocks;
  const payments = timed.transactions.length - 1;
  /** On a new node that has seen one payment, so that one of its threads has the window decoded. */
  const ours = (): Promise<number> =>
    Teardown.guard(async (round) => {
      const take = await openBlockTaker(copyOf(dataDir, round), round);
      await take(warmUp, false);
      return (await take(timed, false).finally(() => round.run())).acceptedMs;
    });
  const work = `Accept ${payments} unseen Spark payments, ${BLOCK_THREADS} threads`;
  if (isMoneroInstalled()) {
    const peer = (): Promise<number> => moneroMillisecondsFor(payments);
    return compete({ work, peerName: 'Monero, halved', rounds: ROUNDS, leastRatio: 2, ours, peer });
  }
  console.error(MONERO_MISSING);
  return { work, unit: 'ms', ours: await ours() };
}

async function firstSync({ dataDir, coins }: Funded, teardown: Teardown): Promise<Measurement[]> {
  const [ahead, left] = [copyOf(dataDir, teardown), [...coins]];
  let height = 0;
  await withRegtestStore(ahead, (store) => {
    const { set } = store.ledger;
    for (let made = 0; made < SYNC.payments; made += SYNC.aBlock) {
      height = store.tip().header.height + 1;
      const spend = (): Parameters<typeof pay>[0][number] => {
        const [coin] = left.splice(randomBelow(secureRandom, left.length), 1);
        return { ...coin, setEnd: setEndAt({ ...coin, shift: randomBelow(secureRandom, 4) }, set.sizeAt(height)) };
      };
      const transfers = Array.from({ length: SYNC.aBlock }, () => pay([spend(), spend()], set, proveAmongFew));
      appendUnchecked(store, [nextBlock(store, transfers)]);
    }
  });
  const source = await startNodeProcess(ahead, [], teardown);
  const { client, stop } = await startNodeProcess(copyOf(dataDir, teardown), THREADS, teardown);
  const ms = await millisecondsFor(async () => {
    await client.call('add_peer', { address: source.p2pAddress });
    while ((await client.call('get_info', {})).height < height) {
      if ((await client.call('get_bans', {})).bans.length > 0) throw new CoinCyncError('A block was refused.');
      await sleep(100);
    }
  });
  await Promise.all([stop(), source.stop()]);
  return [
    { work: `Sync ${formatCount(SYNC.payments)} Spark payments, ${BLOCK_THREADS} threads`, unit: 's', ours: ms / 1000 },
    {
      work: `The same, scaled to ${formatCount(SYNC.scaledTo)}`,
      unit: 's',
      ours: (ms / 1000) * (SYNC.scaledTo / SYNC.payments),
    },
  ];
}

/** A chain with real proof of work at its tip, so that the node holds a RandomX cache as a synced one does. */
async function spreadAndRest(teardown: Teardown): Promise<Measurement[]> {
  const [dataDir, size] = [scratchDirectory(teardown), MAX_BLOCK_CHUNKS * CHUNK_SIZE];
  const coins = Array.from({ length: size / WINDOW_SIZE }, (_, i) => newCoin(WINDOW_SIZE * i));
  const copy = newCoin(1);
  const miner = new WorkVerifier(NETWORKS.regtest, 1);
  teardown.add(() => miner.close());
  /** Two rivals: a block with one payment over the newest windows, and one over every chunk. */
  const mined: Uint8Array[] = [];
  await withRegtestStore(dataDir, async (store) => {
    fillSet(store, size, (i) => (i % WINDOW_SIZE === 0 ? coins[i / WINDOW_SIZE] : copy), 2n);
    const spends = coins.map((coin) => ({ ...coin, setEnd: coin.index + WINDOW_SIZE }));
    const next = (): ParsedTransaction => pay(spends.splice(0, 2), store.ledger.set, proveBeforeCopies);
    const all = Array.from({ length: coins.length / 2 }, next);
    for (const transfers of [all.slice(-1), all]) {
      const template = nextTemplate(store, transfers);
      mined.push(template.withNonce(await miner.findNonce(template.header)));
    }
  });
  const usual = await startNodeProcess(copyOf(dataDir, teardown), THREADS, teardown);
  await usual.client.call('submit_block', { block_hex: mined[0] });
  const { client, pid } = await startNodeProcess(dataDir, THREADS, teardown);
  const ms = await millisecondsFor(() => client.call('submit_block', { block_hex: mined[1] }));
  await sleep(SETTLING_MS);
  const megabytes = residentMegabytes(usual.pid);
  return [
    {
      work: `A node at rest, on ${formatCount(size)} outputs`,
      unit: 'MB',
      ours: megabytes,
      target: { text: `under ${MOST_MEGABYTES} MB`, met: megabytes < MOST_MEGABYTES },
    },
    { work: `Accept a block over ${size / CHUNK_SIZE} chunks, ${BLOCK_THREADS} threads`, unit: 's', ours: ms / 1000 },
    { work: 'Peak memory of that node', unit: 'MB', ours: peakMegabytes(pid) },
    { work: 'That node at rest afterwards', unit: 'MB', ours: residentMegabytes(pid) },
  ];
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const funded = await fund(teardown);
  return [await fullBlock(funded), ...(await firstSync(funded, teardown)), ...(await spreadAndRest(teardown))];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
