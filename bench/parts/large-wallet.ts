// A served wallet of 3,000 coins and one of 100,000, before, during and after a sweep of them all, which is really
// signed. The node is a stand-in. COINCYNC_BENCH_COINS sets the larger wallet.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN, UNLOCK_BLOCKS } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { WalletFile } from '../../src/wallet/file/wallet-file.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { peakMegabytes, scratchDirectory } from '../node-process.js';
import { RichChain } from '../rich-chain.js';

const FEW = 3000;
const MANY = Number(process.env.COINCYNC_BENCH_COINS ?? 100_000);
const MOST_RATIO = 2;
const MOST_MEGABYTES = 400;
const MOST_WAIT_MS = 5000;
const ROUNDS = 41;
const PAYMENT_ROUNDS = 5;
const POLLED_BLOCKS = 10;
const READ_EVERY_MS = 250;
const SWEEP_TIMEOUT_MS = 3_600_000;
/** The password and the token. */
const SECRET = 'a secret of the benchmark';
const network = NETWORKS.regtest;

interface Served {
  client: WalletClient;
  pid: number;
  stop: () => Promise<void>;
}

/** `goal` says what the larger wallet's figure is held to. */
type Figure = [work: string, unit: string, value: number, goal?: 'ratio' | number];

async function serve(path: string, chain: RichChain, teardown: Teardown): Promise<Served> {
  const child = fork(new URL('../wallet-process.js', import.meta.url), [path, SECRET], {
    serialization: 'advanced',
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  const ended = once(child, 'close');
  const stop = async (): Promise<void> => void (child.kill(), await ended);
  teardown.add(stop);
  child.on('message', ({ method, params }: { method: string; params: Parameters<RichChain['answer']>[1] }) =>
    child.send(chain.answer(method, params), () => undefined),
  );
  const [printed] = (await Promise.race([once(child.stdout ?? child, 'data'), ended])) as unknown[];
  if (!Buffer.isBuffer(printed) || !child.pid) throw new CoinCyncError('The wallet did not start.');
  const client = new WalletClient({ network, url: String(printed).trim(), token: SECRET });
  teardown.add(() => client.close());
  return { client, pid: child.pid, stop };
}

async function medianMs(rounds: number, work: () => unknown, prepare?: () => unknown): Promise<number> {
  const times: number[] = [];
  while (times.length < rounds) {
    await prepare?.();
    times.push(await millisecondsFor(work));
  }
  return median(times);
}

async function timeCalls({ client, pid }: Served, chain: RichChain, path: string, when: string): Promise<Figure[]> {
  const { address } = await client.call('get_wallet_info', {});
  const sync = (): Promise<unknown> => client.call('get_height', {});
  const poll = (): Promise<unknown> => client.call('get_transfers', { min_height: chain.height - POLLED_BLOCKS });
  const pay = (): Promise<unknown> => client.call('transfer', { destinations: [{ address, amount: COIN / 2n }] });
  const figures: Figure[] = [
    ['a new block', 'ms', await medianMs(ROUNDS, sync, () => chain.mine(1)), 'ratio'],
    ['create_address', 'ms', await medianMs(ROUNDS, () => client.call('create_address', { label: 'order' })), 'ratio'],
    [`a poll of ${POLLED_BLOCKS} blocks`, 'ms', await medianMs(ROUNDS, poll), 'ratio'],
    ['get_balance', 'ms', await medianMs(ROUNDS, () => client.call('get_balance', {})), 'ratio'],
    ['a small payment', 'ms', await medianMs(PAYMENT_ROUNDS, pay, () => (chain.mine(1), sync())), 'ratio'],
    ['peak memory', 'MB', peakMegabytes(pid), MOST_MEGABYTES],
    ['the file', 'MB', statSync(path).size / 1e6],
  ];
  return figures.map(([work, ...rest]): Figure => [`${when}: ${work}`, ...rest]);
}

async function timeSweep({ client, pid }: Served, chain: RichChain): Promise<Figure[]> {
  const { address } = await client.call('get_wallet_info', {});
  const waits: number[] = [];
  const ended = new AbortController();
  const keepReading = async (): Promise<void> => {
    // The first transaction to reach the node ends the signing.
    while (!ended.signal.aborted && chain.mempool.length === 0) {
      await sleep(READ_EVERY_MS);
      waits.push(await millisecondsFor(() => client.call('get_balance', {})));
    }
  };
  const sweep = (): Promise<unknown> =>
    client.call('sweep_all', { address }, { timeoutMs: SWEEP_TIMEOUT_MS }).finally(() => ended.abort());
  const [ms] = await Promise.all([millisecondsFor(sweep), keepReading()]);
  return [
    ['the sweep', 's', ms / 1000],
    ['during it: the median get_balance', 'ms', median(waits)],
    ['during it: the slowest get_balance', 'ms', Math.max(...waits), MOST_WAIT_MS],
    ['during it: peak memory', 'MB', peakMegabytes(pid), MOST_MEGABYTES],
  ];
}

async function measure(coins: number, teardown: Teardown): Promise<Figure[]> {
  const path = join(scratchDirectory(teardown), 'bench.wallet');
  const chain = new RichChain(network, coins);
  await (await WalletFile.create({ path, network, password: SECRET }, chain.state, secureRandom)).close();

  const first = await serve(path, chain, teardown);
  const before = await timeCalls(first, chain, path, 'before a sweep');
  chain.mine(UNLOCK_BLOCKS.transfer);
  const during = await timeSweep(first, chain);
  while (chain.mempool.length > 0) chain.mine(1);
  chain.mine(UNLOCK_BLOCKS.transfer);
  const { unlocked_outputs: left } = await first.client.call('get_balance', {});
  if (left > coins / 10) throw new CoinCyncError(`The sweep left ${left} of ${coins} coins.`);
  const after = await timeCalls(first, chain, path, 'after it');
  await first.stop();

  const start = performance.now();
  const second = await serve(path, chain, teardown);
  await second.client.call('get_balance', {});
  const reopened: Figure[] = [
    ['reopened: from the start to a balance', 's', (performance.now() - start) / 1000],
    ['reopened: peak memory', 'MB', peakMegabytes(second.pid), MOST_MEGABYTES],
  ];
  await second.stop();
  return [...before, ...during, ...after, ...reopened];
}

export async function run(): Promise<Measurement[]> {
  const teardown = new Teardown();
  try {
    const [few, many] = [await measure(FEW, teardown), await measure(MANY, teardown)];
    return many.map(([work, unit, ours, goal], i) => {
      const value = few[i][2];
      const [text, most] =
        goal === 'ratio'
          ? [`at most ${MOST_RATIO} times as long`, MOST_RATIO * value]
          : [`under ${goal} ${unit}`, goal];
      return {
        work: `${formatCount(MANY)} coins, ${work}`,
        unit,
        ours,
        peer: { name: `${formatCount(FEW)} coins`, value },
        ...(most !== undefined && { target: { text, met: ours <= most } }),
      };
    });
  } finally {
    await teardown.run();
  }
}
