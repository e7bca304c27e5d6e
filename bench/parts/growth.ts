// Whether a longer chain makes a node slower to start, larger, or slower to accept a block.
// The long chains are written through ChainStore directly, past every rule: see `fillerBlocks`.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { fromHex } from '../../src/support/bytes.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { type BlockTimes, openBlockTaker } from '../block-taker.js';
import { fullBlocks } from '../full-blocks.js';
import { appendUnchecked, fillerBlocks, withRegtestStore } from '../ledger-filler.js';
import { type Measurement, median } from '../measure.js';
import { residentMegabytes, scratchDirectory, startNodeProcess } from '../node-process.js';

const START_ROUNDS = 3;
const BLOCK_ROUNDS = 7;
const MOST_GROWTH = 1.25;
const OUTPUTS = { short: 100_000, long: 1_000_000 };

function compared(work: string, unit: string, [short, long]: number[]): Measurement {
  return {
    work: `${work}, ${formatCount(OUTPUTS.long)} outputs`,
    unit,
    ours: long,
    peer: { name: formatCount(OUTPUTS.short), value: short },
    ratio: short / long,
  };
}

function growth(work: string, unit: string, [short, long]: number[]): Measurement {
  const target = { text: `at most ${MOST_GROWTH} times as much`, met: long <= MOST_GROWTH * short };
  return { ...compared(work, unit, [short, long]), target };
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

type Round = Record<'unseen' | 'pooled', BlockTimes>;

/** On a new node, whose threads another block has started. The chain is then put back as it was. */
async function takeBlocks(dataDir: string, [warmUp, unseen, pooled]: ParsedBlock[]): Promise<Round> {
  const times = await Teardown.guard(async (teardown) => {
    const take = await openBlockTaker(dataDir, teardown);
    await take(warmUp, true);
    const round = { unseen: await take(unseen, false), pooled: await take(pooled, true) };
    await teardown.run();
    return round;
  });
  await withRegtestStore(dataDir, (store) =>
    store.database.commit(() => [pooled, unseen, warmUp].forEach(() => store.disconnect(store.tip()))),
  );
  rmSync(join(dataDir, 'regtest', 'mempool.mdb'));
  return times;
}

async function acceptances(dataDirs: string[], blocks: ParsedBlock[]): Promise<Measurement[]> {
  const rounds = dataDirs.map((): Round[] => []);
  for (let round = 0; round < BLOCK_ROUNDS; round++) {
    for (const [i, dataDir] of dataDirs.entries()) rounds[i].push(await takeBlocks(dataDir, blocks));
  }
  const medians = (kind: keyof Round, time: keyof BlockTimes): number[] =>
    rounds.map((ofChain) => median(ofChain.map((round) => round[kind][time])));
  return [
    growth('Accept a full block, unseen', 'ms', medians('unseen', 'acceptedMs')),
    growth('Accept a full block from the mempool', 'ms', medians('pooled', 'acceptedMs')),
    compared('The same, until its ledger is written', 'ms', medians('pooled', 'settledMs')),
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
  return [...(await startUps([short, long], teardown)), ...(await acceptances([short, long], blocks))];
}

export const run = (): Promise<Measurement[]> => Teardown.during(growths);
