// A sync from kernels against a full one, from the same archive node. docs/network.md describes the chain.
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import type { ParsedTransaction } from '../../src/protocol/transaction.js';
import type { ChainStore } from '../../src/storage/chain-store.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { randomBelow, secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { setEndAt } from '../../src/wallet/spark/window-choice.js';
import { BLOCK_THREADS } from '../block-taker.js';
import { appendUnchecked, withRegtestStore } from '../ledger-filler.js';
import { type Measurement, millisecondsFor } from '../measure.js';
import { processorMilliseconds, scratchDirectory, startNodeProcess } from '../node-process.js';
import { fillSet, nextTemplate } from '../spark-chain.js';
import { type BenchCoin, type BenchSpend, newCoin, pay, proveAmongFew, randomPoints } from '../spark-payer.js';

/** At most 10,000, which spend half of the funded set. */
const PAYMENTS = Number(process.env.COINCYNC_BENCH_PAYMENTS ?? 10_000);
const PAYMENTS_A_BLOCK = 10;
const FUNDED_MEMBERS = 40_000;
const LEAST_RATIO = 10;

function fund(store: ChainStore): BenchCoin[] {
  const stride = FUNDED_MEMBERS / (2 * PAYMENTS);
  const coins = Array.from({ length: 2 * PAYMENTS }, (_, i) => newCoin(Math.floor(stride * i) + (i % 2)));
  const byIndex = new Map(coins.map((coin) => [coin.index, coin]));
  const points = randomPoints(2 * FUNDED_MEMBERS);
  fillSet(store, FUNDED_MEMBERS, (i) => byIndex.get(i) ?? { publicKey: points[2 * i], commitment: points[2 * i + 1] });
  return coins;
}

/** Each block is made from the store as the one before left it. */
function* paidAndBuried(store: ChainStore, coins: BenchCoin[]): Generator<ParsedBlock> {
  const { set } = store.ledger;
  const blockOf = (transfers: ParsedTransaction[]): ParsedBlock =>
    decodeBlock(nextTemplate(store, transfers).withNonce(0n));
  const spend = (): BenchSpend => {
    const [coin] = coins.splice(randomBelow(secureRandom, coins.length), 1);
    const size = set.sizeAt(store.tip().header.height + 1);
    return { ...coin, setEnd: setEndAt({ ...coin, shift: randomBelow(secureRandom, 4) }, size) };
  };
  while (coins.length > 0) {
    const length = Math.min(PAYMENTS_A_BLOCK, coins.length / 2);
    yield blockOf(Array.from({ length }, () => pay([spend(), spend()], set, proveAmongFew)));
  }
  for (let count = 0; count < WHOLE_BLOCKS; count++) yield blockOf([]);
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const funded = scratchDirectory(teardown);
  const copyOfFunded = (): string => {
    const copy = scratchDirectory(teardown);
    cpSync(funded, copy, { recursive: true });
    return copy;
  };
  let coins: BenchCoin[] = [];
  await withRegtestStore(funded, (store) => (coins = fund(store)));
  const archive = copyOfFunded();
  await withRegtestStore(archive, (store) => appendUnchecked(store, paidAndBuried(store, coins)));
  const source = await startNodeProcess(archive, [], teardown);
  const { height } = await source.client.call('get_info', {});

  const sync = async (flags: string[]): Promise<{ buriedMs: number; allMs: number; processorMs: number }> => {
    const { client, pid, stop } = await startNodeProcess(
      copyOfFunded(),
      ['--threads', `${BLOCK_THREADS}`, ...flags],
      teardown,
    );
    const reach = async (goal: number): Promise<void> => {
      while ((await client.call('get_info', {})).height < goal) {
        if ((await client.call('get_bans', {})).bans.length > 0) throw new CoinCyncError('A block was refused.');
        await sleep(100);
      }
    };
    const atStart = processorMilliseconds(pid);
    await client.call('add_peer', { address: source.p2pAddress });
    const buriedMs = await millisecondsFor(() => reach(height - WHOLE_BLOCKS));
    const allMs = buriedMs + (await millisecondsFor(() => reach(height)));
    const processorMs = processorMilliseconds(pid) - atStart;
    await stop();
    return { buriedMs, allMs, processorMs };
  };
  const [full, trusting] = [await sync([]), await sync(['--trust-buried-proofs'])];
  const compare = (work: string, part: keyof typeof full): Measurement => ({
    work,
    unit: 's',
    ours: trusting[part] / 1000,
    peer: { name: 'a full sync', value: full[part] / 1000 },
    ratio: full[part] / trusting[part],
  });
  const target = { text: `at least ${LEAST_RATIO} times as fast`, met: full.allMs >= LEAST_RATIO * trusting.allMs };
  return [
    compare(`Sync ${formatCount(PAYMENTS)} buried Spark payments from kernels`, 'buriedMs'),
    { ...compare(`The same, with the ${formatCount(WHOLE_BLOCKS)} blocks on top`, 'allMs'), target },
    compare('The same, in processor time of the syncing node', 'processorMs'),
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
