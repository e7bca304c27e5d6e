// What a first sync of empty blocks costs beside proof of work: processor time a block, and memory as the chain grows.
// COINCYNC_BENCH_BLOCKS sets their number. COINCYNC_BENCH_CHAIN names a directory that keeps the chain between runs.
import { setTimeout as sleep } from 'node:timers/promises';
import { CoinCyncError } from '../../src/support/errors.js';
import { Teardown } from '../../src/support/teardown.js';
import { formatCount } from '../../src/support/text.js';
import { storeEmptyChain } from '../empty-chain.js';
import type { Measurement } from '../measure.js';
import {
  anonymousMegabytes,
  mappedMegabytes,
  type NodeProcess,
  peakMegabytes,
  processorMilliseconds,
  scratchDirectory,
  startNodeProcess,
} from '../node-process.js';

const BLOCKS = Number(process.env.COINCYNC_BENCH_BLOCKS ?? 30_000);
const STAGES = 5;
const POLL_MS = 500;
const MOST_MS_A_BLOCK = 0.55;
const MOST_MEGABYTES = 600;

/** Gives the height reached, and the most memory of each kind that was seen on the way. */
async function follow(
  { client, pid }: NodeProcess,
  upTo: number,
): Promise<{ height: number; anonymous: number; mapped: number }> {
  for (let [anonymous, mapped, last] = [0, 0, -1]; ; await sleep(POLL_MS)) {
    const { height } = await client.call('get_info', {});
    anonymous = Math.max(anonymous, anonymousMegabytes(pid));
    mapped = Math.max(mapped, mappedMegabytes(pid));
    if (height >= upTo) return { height, anonymous, mapped };
    if (height === last && (await client.call('get_bans', {})).bans.length > 0) {
      throw new CoinCyncError('The node refused the chain.');
    }
    last = height;
  }
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  if (!Number.isInteger(BLOCKS) || BLOCKS < 1) throw new CoinCyncError('COINCYNC_BENCH_BLOCKS is no number of blocks.');
  const dataDir = process.env.COINCYNC_BENCH_CHAIN ?? scratchDirectory(teardown);
  await storeEmptyChain(dataDir, BLOCKS);
  const source = await startNodeProcess(dataDir, [], teardown);
  const node = await startNodeProcess(scratchDirectory(teardown), [], teardown);

  const lines: Measurement[] = [];
  const start = { height: 0, ms: processorMilliseconds(node.pid) };
  await node.client.call('add_peer', { address: source.p2pAddress });
  let last = start;
  while (last.height < BLOCKS) {
    const stage = Math.floor((STAGES * last.height) / BLOCKS) + 1;
    const { height, anonymous, mapped } = await follow(node, (stage * BLOCKS) / STAGES);
    const ms = processorMilliseconds(node.pid);
    const upTo = `Up to height ${formatCount(height)}`;
    lines.push(
      { work: `${upTo}, processor time a block`, unit: 'ms', ours: (ms - last.ms) / (height - last.height) },
      { work: `${upTo}, heaps and other own memory`, unit: 'MB', ours: anonymous },
      { work: `${upTo}, mapped pages of files`, unit: 'MB', ours: mapped },
    );
    last = { height, ms };
  }
  const [msABlock, megabytes] = [(last.ms - start.ms) / BLOCKS, peakMegabytes(node.pid)];
  const whole = `First sync of ${formatCount(BLOCKS)} empty blocks`;
  return [
    ...lines,
    {
      work: `${whole}, processor time a block`,
      unit: 'ms',
      ours: msABlock,
      target: { text: `at most ${MOST_MS_A_BLOCK} ms`, met: msABlock <= MOST_MS_A_BLOCK },
    },
    {
      work: `${whole}, peak memory`,
      unit: 'MB',
      ours: megabytes,
      target: { text: `under ${MOST_MEGABYTES} MB`, met: megabytes < MOST_MEGABYTES },
    },
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
