// The real wallet, file and all, against a stand-in node whose own time is left out, as is JSON-RPC.
// COINCYNC_BENCH_OUTPUTS sets the larger scan.
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { newSealingKey } from '../../src/wallet/file/sealing.js';
import { Wallet, type WalletOptions } from '../../src/wallet/wallet.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { scratchDirectory } from '../node-process.js';
import { OUTPUTS_PER_BLOCK, StandInNode } from '../stand-in-node.js';

const LARGE_SCAN = Number(process.env.COINCYNC_BENCH_OUTPUTS ?? 1_000_000);
const SMALL_SCAN = LARGE_SCAN / 10;
const COINS_IN_A_SCAN = 10;
const MEMORY_SAMPLES = 10;
const MOST_GROWTH = 1.25;
const MANY_COINS = 10_000;
const MOST_SEND_MS = 2000;
const SEND_ROUNDS = 3;
const network = NETWORKS.regtest;

function liveMegabytes(): number {
  setFlagsFromString('--expose-gc');
  (runInNewContext('gc') as () => void)();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

interface Scan {
  options: WalletOptions;
  node: StandInNode;
  seconds: number;
  megabytes: number;
}

async function scan(outputs: number, coins: number, teardown: Teardown): Promise<Scan> {
  const path = join(scratchDirectory(teardown), 'bench.wallet');
  const options = { path, network, password: 'bench', clock: systemClock, random: secureRandom };
  const wallet = await Wallet.create(options);
  const node = new StandInNode(network, Math.ceil(outputs / OUTPUTS_PER_BLOCK), wallet.keyring.addressOf(0, 0), coins);
  const samples: number[] = [];
  let samplingMs = 0;
  const onProgress = (height: number, tipHeight: number): void => {
    if (height / tipHeight < (samples.length + 1) / MEMORY_SAMPLES) return;
    const start = performance.now();
    samples.push(liveMegabytes());
    samplingMs += performance.now() - start;
  };
  const ms = await millisecondsFor(() => wallet.sync(node.link, { onProgress })).finally(() => wallet.close());
  if (wallet.coins.length !== coins)
    throw new CoinCyncError(`The scan found ${wallet.coins.length} of ${coins} coins.`);
  return { options, node, seconds: (ms - node.milliseconds - samplingMs) / 1000, megabytes: Math.max(...samples) };
}

async function timeOpenAndSend({ options, node }: Scan): Promise<number> {
  const hashMs = await millisecondsFor(() => newSealingKey(options.password, secureRandom));
  node.milliseconds = 0;
  const ms = await millisecondsFor(async () => {
    const wallet = await Wallet.open(options);
    const recipients = [{ address: wallet.address, amount: 15n * 10n ** 11n }];
    await wallet.pay(node.link, { recipients }).finally(() => wallet.close());
  });
  return ms - hashMs - node.milliseconds;
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const rich = await scan(3 * MANY_COINS, MANY_COINS, teardown).then(async (scanned) => {
    const times: number[] = [];
    for (let round = 0; round < SEND_ROUNDS; round++) times.push(await timeOpenAndSend(scanned));
    return { seconds: scanned.seconds, sendMs: median(times) };
  });
  const figuresOf = ({ seconds, megabytes }: Scan): Pick<Scan, 'seconds' | 'megabytes'> => ({ seconds, megabytes });
  const small = figuresOf(await scan(SMALL_SCAN, COINS_IN_A_SCAN, teardown));
  const large = figuresOf(await scan(LARGE_SCAN, COINS_IN_A_SCAN, teardown));
  const [few, many, coins] = [SMALL_SCAN, LARGE_SCAN, MANY_COINS].map(formatCount);
  return [
    { work: `Scan ${few} outputs`, unit: 's', ours: small.seconds },
    {
      work: `Scan ${many} outputs`,
      unit: 's',
      ours: large.seconds,
      target: {
        text: `at most ${10 * MOST_GROWTH} times the above`,
        met: large.seconds <= 10 * MOST_GROWTH * small.seconds,
      },
    },
    { work: `Live memory while scanning ${few} outputs`, unit: 'MB', ours: small.megabytes },
    {
      work: `Live memory while scanning ${many} outputs`,
      unit: 'MB',
      ours: large.megabytes,
      target: { text: `at most ${MOST_GROWTH} times the above`, met: large.megabytes <= MOST_GROWTH * small.megabytes },
    },
    { work: `Find ${coins} coins among ${formatCount(3 * MANY_COINS)} outputs`, unit: 's', ours: rich.seconds },
    {
      work: `Open ${coins} coins and send, beyond the password hash`,
      unit: 'ms',
      ours: rich.sendMs,
      target: { text: `at most ${formatCount(MOST_SEND_MS)} ms`, met: rich.sendMs <= MOST_SEND_MS },
    },
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
