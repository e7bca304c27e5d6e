// The whole miner's hash rate, beside XMRig's if COINCYNC_BENCH_XMRIG gives its path.
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { BLOCK_SECONDS, POW_KEY_BLOCKS } from '../../src/protocol/constants.js';
import { Teardown } from '../../src/support/teardown.js';
import { plural } from '../../src/support/text.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { MinerProcess, ourMiner, xmrig } from '../miner-process.js';

const ROUNDS = 7;
const TURN_MS = 1500;
const EPOCH_SECONDS = POW_KEY_BLOCKS * BLOCK_SECONDS;

async function rateOfTurn(miner: MinerProcess): Promise<number> {
  await miner.turn(() => sleep(TURN_MS));
  return miner.pool.rate;
}

/** The hashing time that a change of key costs, until nothing more is being built. */
async function secondsLost(miner: MinerProcess, rate: number): Promise<number> {
  const change = (): Promise<void> => miner.turn(() => miner.built().then(() => sleep(TURN_MS)), POW_KEY_BLOCKS);
  return (await millisecondsFor(change)) / 1000 - miner.pool.hashes / rate;
}

/** `rates` has a row for each round, and in it a figure for each miner. */
function measurement(work: string, miners: MinerProcess[], rates: number[][]): Measurement {
  const ours = { work, unit: 'H/s', ours: median(rates.map(([rate]) => rate)) };
  if (miners.length === 1) return ours;
  const ratio = median(rates.map(([own, peer]) => own / peer));
  const peer = { name: miners[1].name, value: median(rates.map(([, rate]) => rate)) };
  return { ...ours, peer, ratio, target: { text: 'at least 1×', met: ratio >= 1 } };
}

export async function measureMiners(threads: number, withEpoch: boolean): Promise<Measurement[]> {
  const path = process.env.COINCYNC_BENCH_XMRIG?.trim();
  const teardown = new Teardown();
  try {
    // The peer starts first, so that it has the first choice of reserved pages.
    const peers = path ? [await MinerProcess.start(xmrig(path, threads), teardown)] : [];
    const miners = [await MinerProcess.start(ourMiner(threads), teardown), ...peers];
    const rates: number[][] = [];
    for (let round = 0; round < ROUNDS; round++) {
      rates.push([]);
      for (const miner of miners) rates[round].push(await rateOfTurn(miner));
    }
    const pages = miners.map((miner) => miner.pages).join(' against ');
    const steady = measurement(`Miner, ${plural(threads, 'thread')}, ${pages} pages`, miners, rates);
    if (!withEpoch) return [steady];

    const lost: number[] = [];
    for (const [index, miner] of miners.entries()) {
      lost.push(await secondsLost(miner, median(rates.map((round) => round[index]))));
    }
    const delivered = rates.map((round) => round.map((rate, index) => rate * (1 - lost[index] / EPOCH_SECONDS)));
    const peer = peers.length > 0 && { peer: { name: peers[0].name, value: lost[1] } };
    return [
      steady,
      { work: 'Miner, hashing time lost to a change of key', unit: 's', ours: lost[0], ...peer },
      measurement(`Miner, over ${POW_KEY_BLOCKS} blocks with that loss`, miners, delivered),
    ];
  } finally {
    await teardown.run();
  }
}

export async function run(): Promise<Measurement[]> {
  const cores = availableParallelism();
  return [...(cores > 1 ? await measureMiners(1, false) : []), ...(await measureMiners(cores, true))];
}
