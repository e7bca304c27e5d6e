// How much disk a pruned block takes beside an archived one, indexes included, and what a year comes to.
// Both databases grow commit by commit, and neither is compacted unless its line says so.
import { statSync } from 'node:fs';
import { openChain } from '../../src/chain/open-chain.js';
import { PRUNE_STEP } from '../../src/chain/writer/chain-writes.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { BLOCK_SECONDS } from '../../src/protocol/constants.js';
import { WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { systemClock } from '../../src/support/clock.js';
import { Teardown } from '../../src/support/teardown.js';
import { appendUnchecked, withRegtestStore } from '../ledger-filler.js';
import { type Measurement, millisecondsFor } from '../measure.js';
import { scratchDirectory } from '../node-process.js';
import { modelBlock, paymentBlocks } from '../payment-chain.js';

const network = NETWORKS.regtest;
const LOADS = [
  { paymentsEach: 0, blocks: 2000 },
  { paymentsEach: 1, blocks: 2000 },
  { paymentsEach: 2, blocks: 2000 },
  { paymentsEach: 10, blocks: 1000 },
  { paymentsEach: 100, blocks: 100 },
];
const BLOCKS_A_COMMIT = 50;
const BLOCKS_A_YEAR = (365 * 86_400) / BLOCK_SECONDS;

type Load = (typeof LOADS)[number];

const sizeOf = (dataDir: string): number => statSync(chainFile(dataDir, network).path).size;

/**
 * Stores the load, and then empty blocks until all of it is old enough to cut. Returns the bytes of the pages in use,
 * less what the empty blocks added.
 */
async function grow(dataDir: string, model: ParsedBlock, load: Load, isPruning: boolean): Promise<number> {
  let used = 0;
  await withRegtestStore(dataDir, (store) => {
    const { database } = store;
    for (let left = load.blocks; left > 0; left -= BLOCKS_A_COMMIT) {
      appendUnchecked(store, paymentBlocks(store, model, { ...load, blocks: BLOCKS_A_COMMIT }));
    }
    const loaded = database.usedBytes;
    appendUnchecked(store, paymentBlocks(store, model, { paymentsEach: 0, blocks: WHOLE_BLOCKS }));
    const tail = database.usedBytes - loaded;
    while (isPruning && store.blocksToCut > 0) database.commit(() => store.cutOldBlocks(PRUNE_STEP));
    used = database.usedBytes - tail;
  });
  return used;
}

async function measure(model: ParsedBlock, load: Load, teardown: Teardown): Promise<Measurement[]> {
  const [archiveDir, prunedDir] = [scratchDirectory(teardown), scratchDirectory(teardown)];
  const archive = (await grow(archiveDir, model, load, false)) / load.blocks;
  const pruned = (await grow(prunedDir, model, load, true)) / load.blocks;
  const before = sizeOf(archiveDir);
  const ms = await millisecondsFor(async () => {
    await (await openChain({ dataDir: archiveDir, network, clock: systemClock, threads: 1, prune: true })).close();
  });
  const line = (work: string, unit: string, ours: number, value: number): Measurement => ({
    work: `${work}, ${load.paymentsEach} payments a block`,
    unit,
    ours,
    peer: { name: 'archive', value },
    ratio: value / ours,
  });
  const year = pruned * (BLOCKS_A_YEAR - WHOLE_BLOCKS) + archive * WHOLE_BLOCKS;
  const target = { text: 'at most a third', met: 3 * pruned <= archive };
  return [
    { ...line('A pruned block', 'bytes', pruned, archive), ...(load.paymentsEach > 0 && { target }) },
    line('The first year', 'GB', year / 1e9, (archive * BLOCKS_A_YEAR) / 1e9),
    line('The file after --prune', 'MB', sizeOf(archiveDir) / 1e6, before / 1e6),
    { work: 'Time to check, prune and compact that file', unit: 'ms', ours: ms },
  ];
}

export async function run(): Promise<Measurement[]> {
  const [model, results] = [modelBlock(), [] as Measurement[]];
  for (const load of LOADS) {
    results.push(...(await Teardown.during((teardown) => measure(model, load, teardown))));
  }
  return results;
}
