// What a command and a node cost when they do next to nothing.
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { POW_KEY_BLOCKS } from '../../src/protocol/constants.js';
import { Teardown } from '../../src/support/teardown.js';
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
const MOST = { commandMs: 300, megabytes: 600, percentOfCore: 1 };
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

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const node = await syncedNode(teardown);
  const settled = sleep(SETTLING_MS, undefined, { ref: false });
  const commands = [
    await commandDelay('--help', []),
    await commandDelay('node status', ['--network', 'regtest', '--node', node.url]),
  ];
  await settled;
  return [...commands, ...(await atRest(node))];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
