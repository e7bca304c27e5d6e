// What a command and a node cost when they do next to nothing, and whether a longer chain adds to it.
// The long chains are written through ChainStore directly, past every rule: see `fillerBlocks`.
import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { POW_KEY_BLOCKS } from '../../src/protocol/constants.js';
import { fromHex } from '../../src/support/bytes.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { type BlockTaker, openBlockTaker } from '../block-taker.js';
import { fullBlocks } from '../full-blocks.js';
import { appendUnchecked, fillerBlocks, withRegtestStore } from '../ledger-filler.js';
import { type Measurement, median, millisecondsFor } from '../measure.js';
import { MINED_DIFFICULTY, minedChain } from '../mined-chain.js';
import {
  BINARY,
  type NodeProcess,
  processorMilliseconds,
  residentMegabytes,
  scratchDirectory,
  startNodeProcess,
} from '../node-process.js';

const COMMAND_ROUNDS = 7;
const START_ROUNDS = 3;
const MOST = { commandMs: 300, megabytes: 600, percentOfCore: 1, growth: 1.25 };
const OUTPUTS = { short: 100_000, long: 1_000_000 };
/** Longer than an idle thread lives. */
const SETTLING_MS = 35_000;
const REST_MS = 10_000;

const under = (work: string, unit: string, ours: number, limit: number): Measurement => ({
  work,
  unit,
  ours,
  target: { text: `under ${limit} ${unit}`, met: ours < limit },
});

async function commandDelay(name: string, flags: string[]): Promise<Measurement> {
  const timeOf = (args: string[]): Promise<number> =>
    millisecondsFor(() => promisify(execFile)(process.execPath, args));
  const delays: number[] = [];
  for (let round = 0; round < COMMAND_ROUNDS; round++) {
    delays.push((await timeOf([BINARY, ...name.split(' '), ...flags])) - (await timeOf(['--eval', '0'])));
  }
  return under(`coincync ${name}, beyond a bare node`, 'ms', median(delays), MOST.commandMs);
}

/** It has verified real proof of work under several keys, so it holds RandomX caches as a synced node does. */
async function syncedNode(teardown: Teardown): Promise<NodeProcess> {
  const flags = ['--fixed-difficulty', `${MINED_DIFFICULTY}`];
  const node = await startNodeProcess(scratchDirectory(teardown), flags, teardown);
  for (const { block } of await minedChain(3 * POW_KEY_BLOCKS - 1)) {
    await node.client.call('submit_block', { block_hex: block.bytes });
  }
  return node;
}

async function atRest({ pid }: NodeProcess): Promise<Measurement[]> {
  const before = processorMilliseconds(pid);
  const ms = await millisecondsFor(() => sleep(REST_MS));
  const percent = (100 * (processorMilliseconds(pid) - before)) / ms;
  return [
    under('A node at rest, memory', 'MB', residentMegabytes(pid), MOST.megabytes),
    under('A node at rest, share of a core', '%', percent, MOST.percentOfCore),
  ];
}

function growth(work: string, unit: string, [short, long]: number[]): Measurement {
  return {
    work: `${work}, ${formatCount(OUTPUTS.long)} outputs`,
    unit,
    ours: long,
    peer: { name: formatCount(OUTPUTS.short), value: short },
    ratio: short / long,
    target: { text: `at most ${MOST.growth} times as much`, met: long <= MOST.growth * short },
  };
}

async function startUps(dataDirs: readonly string[], teardown: Teardown): Promise<Measurement[]> {
  const samples = dataDirs.map(() => ({ ms: [] as number[], megabytes: [] as number[] }));
  for (let round = 0; round < START_ROUNDS; round++) {
    for (const [i, dataDir] of dataDirs.entries()) {
      const start = performance.now();
      const node = await startNodeProcess(dataDir, [], teardown);
      await node.client.call('get_info', {});
      samples[i].ms.push(performance.now() - start);
      samples[i].megabytes.push(residentMegabytes(node.pid));
      await node.stop();
    }
  }
  const medians = (field: 'ms' | 'megabytes'): number[] => samples.map((sample) => median(sample[field]));
  return [growth('Start a node', 'ms', medians('ms')), growth('Memory once started', 'MB', medians('megabytes'))];
}

async function acceptances(dataDirs: string[], blocks: ParsedBlock[], teardown: Teardown): Promise<Measurement[]> {
  const takers: BlockTaker[] = [];
  for (const dataDir of dataDirs) takers.push(await openBlockTaker(dataDir, teardown));
  const timesOf = async (block: ParsedBlock, isPooled: boolean): Promise<number[]> => {
    const times: number[] = [];
    for (const take of takers) times.push(await take(block, isPooled));
    return times;
  };
  const [warmUp, unseen, pooled] = blocks;
  await timesOf(warmUp, true);
  return [
    growth('Accept a full block, unseen', 'ms', await timesOf(unseen, false)),
    growth('Accept a full block from the mempool', 'ms', await timesOf(pooled, true)),
  ];
}

async function growths(teardown: Teardown): Promise<Measurement[]> {
  const { funding, full } = fullBlocks();
  const blocks = full.map(fromHex).map(decodeBlock);
  const [short, long] = [scratchDirectory(teardown), scratchDirectory(teardown)];
  await withRegtestStore(short, (store) => {
    appendUnchecked(store, funding.map(fromHex).map(decodeBlock));
    appendUnchecked(store, fillerBlocks(store, blocks[0], OUTPUTS.short));
  });
  cpSync(short, long, { recursive: true });
  await withRegtestStore(long, (store) => appendUnchecked(store, fillerBlocks(store, blocks[0], OUTPUTS.long)));
  return [...(await startUps([short, long], teardown)), ...(await acceptances([short, long], blocks, teardown))];
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const node = await syncedNode(teardown);
  const settled = sleep(SETTLING_MS, undefined, { ref: false });
  const commands = [
    await commandDelay('--help', []),
    await commandDelay('node status', ['--network', 'regtest', '--node', node.url]),
  ];
  const flatness = await growths(teardown);
  await settled;
  return [...commands, ...(await atRest(node)), ...flatness];
}

export function run(): Promise<Measurement[]> {
  const teardown = new Teardown();
  return measure(teardown).finally(() => teardown.run());
}
