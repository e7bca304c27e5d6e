// The wallet's own sync, from encoded scan batches to its saved file, against Monero's view-tag test.
// The stand-in node's time is left out. Monero tries one view key; a wallet tries its key epoch and the next.
// COINCYNC_GROUP=plain, avx2 or avx512 forces a path.
import { join } from 'node:path';
import { group } from '../../src/crypto/backend.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';
import { PROTOCOL_LOOKAHEAD } from '../../src/wallet/keys/lookahead.js';
import { defaultScanThreads } from '../../src/wallet/scanning/sight-ahead.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { compete, type Measurement, millisecondsFor } from '../measure.js';
import { scratchDirectory } from '../node-process.js';
import { isMoneroInstalled, MONERO_MISSING, moneroMilliseconds } from '../peers/monero.js';
import { OUTPUTS_PER_BLOCK, StandInNode } from '../stand-in-node.js';

const ROUNDS = 5;
const LEAST_RATIO = 2;
const BLOCKS = 1000;
const COINS = 2;
const network = NETWORKS.regtest;

async function millisecondsPerOutput(teardown: Teardown, threads: number): Promise<number> {
  const path = join(scratchDirectory(teardown), 'bench.wallet');
  const wallet = await Wallet.create({ path, network, password: 'bench', clock: systemClock, random: secureRandom });
  const node = new StandInNode(network, BLOCKS, wallet.keyring.addressOf(0, 0), COINS);
  const ms = await millisecondsFor(() => wallet.sync(node.link, { threads })).finally(() => wallet.close());
  if (wallet.coins.length !== COINS)
    throw new CoinCyncError(`The scan found ${wallet.coins.length} of ${COINS} coins.`);
  return (ms - node.milliseconds) / (BLOCKS * OUTPUTS_PER_BLOCK);
}

async function measure(teardown: Teardown, threads: number): Promise<Measurement> {
  const where = `${threads === 1 ? 'one thread' : `${threads} threads`} (${group.path ?? group.name})`;
  const work = `Wallet scan, each output, under ${1 + PROTOCOL_LOOKAHEAD.epochs} key epochs, on ${where}`;
  const ours = (): Promise<number> => millisecondsPerOutput(teardown, threads);
  if (!isMoneroInstalled()) return { work, unit: 'ms', ours: await ours() };
  const peer = (): Promise<number> => moneroMilliseconds('test_out_can_be_to_acc<true, false>');
  return compete({ work, peerName: 'Monero, 1 key, 1 thread', rounds: ROUNDS, leastRatio: LEAST_RATIO, ours, peer });
}

export async function run(): Promise<Measurement[]> {
  if (!isMoneroInstalled()) console.error(MONERO_MISSING);
  const teardown = new Teardown();
  const measurements: Measurement[] = [];
  try {
    for (const threads of new Set([1, defaultScanThreads()])) measurements.push(await measure(teardown, threads));
  } finally {
    await teardown.run();
  }
  return measurements;
}
