// A chain of empty blocks that votes CIP-005 and CIP-006 in, by the least count. It is built once for a whole run.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SIGNAL_THRESHOLD, SIGNAL_WINDOW } from '../../src/consensus/signalling.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { signalBitsFor } from '../../src/protocol/cips.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { ChainBuilder } from './chain-builder.js';
import { oncePerRun } from './once-per-run.js';
import { seededRandom } from './seeded-random.js';
import { tempDir } from './temp.js';
import { storeUnchecked } from './test-chain.js';
import { jsonVectors } from './vectors.js';

export const DECIDING_VOTE = SIGNAL_WINDOW - 1;
export const ACTIVE_FROM = 2 * SIGNAL_WINDOW;
export const RINGS_END = 3 * SIGNAL_WINDOW;
export const VOTE = { signalBits: signalBitsFor(['CIP-005', 'CIP-006']) };
/** It has the bit of CIP-005, and is no vote all the same. */
const WITHOUT_BIT_29 = { signalBits: 1 << 4 };
/** The heights that there is a data directory for: just before each boundary. */
const STOPS = [DECIDING_VOTE - 1, ACTIVE_FROM - 2, RINGS_END - 3];

const toMinerOf = (vectors: string) => ({
  address: decodeAddress(jsonVectors(vectors).wallets.miner.address, NETWORKS.regtest),
});

const writeBlocks = (directory: string, blocks: readonly ParsedBlock[]) =>
  writeFileSync(join(directory, 'blocks'), blocks.map(({ bytes }) => toHex(bytes)).join('\n'));

const readBlocks = (directory: string, start?: number, end?: number) =>
  readFileSync(join(directory, 'blocks'), 'latin1')
    .split('\n')
    .slice(start, end)
    .map((line) => decodeBlock(fromHex(line)));

/** The builder has every reward but four: block 1 pays the miner of spark.json, and 3933 to 3935 that of regtest.json. */
const built = () =>
  oncePerRun('voted-chain', async (directory) => {
    const builder = new ChainBuilder();
    builder.add({ ...WITHOUT_BIT_29, ...toMinerOf('spark.json') });
    builder.mineTo(DECIDING_VOTE - SIGNAL_THRESHOLD, WITHOUT_BIT_29);
    builder.mineTo(DECIDING_VOTE, VOTE);
    builder.mineTo(ACTIVE_FROM - 100);
    builder.mine(3, toMinerOf('regtest.json'));
    builder.mineTo(RINGS_END + 1);
    writeBlocks(directory, builder.blocks);
    let stored = 0;
    for (const stop of STOPS) {
      const dataDir = join(directory, String(stop));
      if (stored > 0) cpSync(join(directory, String(stored)), dataDir, { recursive: true });
      await storeUnchecked(dataDir, builder.blocks.slice(stored, stop));
      stored = stop;
    }
  });

/** Those above `start`, up to `end`. The last is the second in which rings are over. */
export const votedBlocks = async (start: number, end: number) => readBlocks(await built(), start, end);

/** Takes a builder that is on the chain further along it, and gives the new blocks. */
export const followVotedTo = async (builder: ChainBuilder, height: number) =>
  (await votedBlocks(builder.height, height)).map((block) => builder.append(block));

export async function votedBuilder(height: number) {
  const builder = new ChainBuilder();
  // With the first stream it would make the shared blocks again.
  builder.random = seededRandom('after the vote');
  await followVotedTo(builder, height);
  return builder;
}

/** A data directory of the caller's own, which holds the chain up to that height. */
export async function votedDataDir(height: number) {
  const [dataDir, stop] = [tempDir(), STOPS.findLast((stop) => stop <= height) ?? 0];
  if (stop > 0) cpSync(join(await built(), String(stop)), dataDir, { recursive: true });
  if (stop < height) await storeUnchecked(dataDir, await votedBlocks(stop, height));
  return dataDir;
}

/**
 * A branch of the builder's chain, up to `ACTIVE_FROM - 2`. It lacks the deciding vote, and votes for CIP-005 alone
 * all through the next window.
 */
export async function lateBranchOf(voted: ChainBuilder) {
  const late = voted.fork(DECIDING_VOTE - 1);
  const directory = await oncePerRun('late-branch', (directory) => {
    const builder = voted.fork(DECIDING_VOTE - 1);
    builder.random = seededRandom('late');
    const signalBits = signalBitsFor(['CIP-005']);
    writeBlocks(directory, [builder.add(WITHOUT_BIT_29), ...builder.mineTo(ACTIVE_FROM - 2, { signalBits })]);
  });
  for (const block of readBlocks(directory)) late.append(block);
  return late;
}
