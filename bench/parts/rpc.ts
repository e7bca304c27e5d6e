// How fast the real binary answers `get_info`: when idle, and while it verifies full blocks of unseen transactions.
import { setTimeout as sleep } from 'node:timers/promises';
import { Teardown } from '../../src/support/teardown.js';
import { fullBlocks } from '../full-blocks.js';
import { LightClient, requestBytes } from '../light-client.js';
import { type Measurement, millisecondsFor } from '../measure.js';
import { scratchDirectory, startNodeProcess } from '../node-process.js';

const CONNECTIONS = 16;
const WARM_UP_CALLS = 10_000;
const TIMED_CALLS = 30_000;
const LEAST_CALLS_PER_SECOND = 5000;
const PROBE_GAP_MS = 2;
const MOST_P99_MS = 25;
const GET_INFO = requestBytes('get_info');

async function callsPerSecond(clients: readonly LightClient[], calls: number): Promise<number> {
  let left = calls;
  const drive = async (client: LightClient): Promise<void> => {
    while (left-- > 0) await client.send(GET_INFO);
  };
  return (1000 * calls) / (await millisecondsFor(() => Promise.all(clients.map(drive))));
}

/** Each call is timed from when it was due, so a stall counts against every call that it holds back. Sorted. */
async function latenciesDuring(work: Promise<void>, clients: readonly LightClient[]): Promise<number[]> {
  let end = Infinity;
  const latencies: number[] = [];
  const start = performance.now();
  const probe = async (client: LightClient, place: number): Promise<void> => {
    for (let due = start + place * PROBE_GAP_MS; due < end; due += clients.length * PROBE_GAP_MS) {
      while (performance.now() < due) await sleep(Math.ceil(due - performance.now()));
      await client.send(GET_INFO);
      latencies.push(performance.now() - due);
    }
  };
  await Promise.all([...clients.map(probe), work.finally(() => (end = performance.now()))]);
  return latencies.sort((left, right) => left - right);
}

async function measure(teardown: Teardown): Promise<Measurement[]> {
  const { funding, full } = fullBlocks();
  const { url } = await startNodeProcess(scratchDirectory(teardown), [], teardown);
  const open = (): LightClient => {
    const client = new LightClient(url);
    teardown.add(() => client.close());
    return client;
  };
  const submit = async (requests: readonly Buffer[]): Promise<void> => {
    const miner = open();
    for (const request of requests) await miner.send(request);
  };
  const submission = (block: string): Buffer => requestBytes('submit_block', [block]);
  await submit(funding.map(submission));

  const clients = Array.from({ length: CONNECTIONS }, open);
  await callsPerSecond(clients, WARM_UP_CALLS);
  const rate = await callsPerSecond(clients, TIMED_CALLS);
  const latencies = await latenciesDuring(submit(full.map(submission)), clients);
  const p99 = latencies[Math.floor(0.99 * latencies.length)];
  return [
    {
      work: `get_info, ${CONNECTIONS} connections`,
      unit: 'calls/s',
      ours: rate,
      target: { text: `at least ${LEAST_CALLS_PER_SECOND}`, met: rate >= LEAST_CALLS_PER_SECOND },
    },
    {
      work: 'get_info while verifying full blocks, 99th percentile',
      unit: 'ms',
      ours: p99,
      target: { text: `under ${MOST_P99_MS} ms`, met: p99 < MOST_P99_MS },
    },
    { work: 'get_info while verifying full blocks, slowest', unit: 'ms', ours: Math.max(...latencies) },
  ];
}

export const run = (): Promise<Measurement[]> => Teardown.during(measure);
