// Made-up traffic through the real mempool order and block selection, with payments that test the fee estimate.
import { FeeEstimator, HORIZON_BLOCKS } from '../../src/mempool/fee-estimate.js';
import { type PoolEntry, PoolIndex } from '../../src/mempool/pool-index.js';
import { selectForBlock, TRANSFER_SPACE } from '../../src/mempool/template.js';
import { BLOCK_SECONDS, FEE_PRIORITIES, MIN_FEE_PER_BYTE } from '../../src/protocol/constants.js';
import { seededRandom } from '../support/seeded-random.js';

const GAP_MS = 1000 * BLOCK_SECONDS;
const STEP_MS = 10_000;
/** In average gaps between blocks. Payments are tried after the warm-up, and followed until the horizon. */
const WARM_UP = 5;
const TRIED_UNTIL = 45;
const PROBE_BYTES = 2500;
/** The share of the traffic at each priority. */
const MIX = [0.55, 0.27, 0.13, 0.05];

export interface Scenario {
  /** What arrives in an average gap, in blocks, at a time that is counted in such gaps. */
  load: (time: number) => number;
  /** Blocks' worth that wait at the start. */
  backlog: number;
  /** The chance in each gap that 1 to 4 blocks' worth arrive at once. */
  bursts?: number;
}

export const SCENARIOS: Record<string, Scenario> = {
  steady: { load: () => 1, backlog: 8 },
  growing: { load: (time) => Math.min(0.8 + time / 50, 1.7), backlog: 2 },
  draining: { load: (time) => Math.max(1 - time / 50, 0.3), backlog: 25 },
  bursty: { load: () => 0.6, backlog: 4, bursts: 0.15 },
};

export interface Trial {
  priority: number;
  estimate: number | null;
  /** Infinity if it was not within the horizon. */
  waited: number;
  /** The blocks' worth that stood before it, rounded up: what the mempool alone suggests. */
  queue: number;
}

/** In time, and not needlessly late: at most twice the true wait, and one block. "Never" stands for the horizon. */
export const isRight = (estimate: number | null, waited: number): boolean =>
  (estimate === null || waited <= estimate) && (estimate ?? HORIZON_BLOCKS) <= 2 * waited + 1;

export function entryOf(sequence: number, size: number, priority: number, chunks: number[] = []): PoolEntry {
  const fee = BigInt(size * priority) * MIN_FEE_PER_BYTE;
  return { id: String(sequence), sequence, size, fee, keyImages: [], chunks } as unknown as PoolEntry;
}

export function simulate({ load, backlog, bursts = 0 }: Scenario, seed: string): Trial[] {
  const random = seededRandom(seed);
  let [bits, used] = [Buffer.alloc(0), 0];
  const uniform = (): number => {
    if (used === bits.length) [bits, used] = [Buffer.from(random(4096)), 0];
    return bits.readUInt32LE((used += 4) - 4) / 2 ** 32;
  };
  const pool = new PoolIndex();
  let [now, height, sequence, owed] = [0, 1000, 0, 0];
  const estimator = new FeeEstimator(
    () => ({ ranked: pool.ranked, height, setSize: 0 }),
    () => now,
  );
  const add = (size: number, priority: number): PoolEntry => {
    const entry = entryOf(sequence++, size, priority);
    pool.add(entry);
    estimator.noteArrival(entry);
    return entry;
  };
  const arrive = (blocks: number): void => {
    for (owed += blocks * TRANSFER_SPACE; owed > 0;) {
      let draw = uniform();
      // Mostly small, with a tail of sweeps of up to 80 kB.
      const size = 2000 + Math.floor(78_000 * uniform() ** 6);
      owed -= add(size, FEE_PRIORITIES.find((_, i) => (draw -= MIX[i]) < 0) ?? 1).size;
    }
  };

  const trials: Trial[] = [];
  const waiting = new Map<PoolEntry, { trial: Trial; sentAt: number }>();
  const tryEachPriority = (): void => {
    for (const { priority, blocks } of estimator.waits()) {
      const entry = add(PROBE_BYTES, priority);
      const bytes = pool.ranked.slice(0, pool.ranked.indexOf(entry) + 1).reduce((sum, { size }) => sum + size, 0);
      const trial = { priority, estimate: blocks, waited: Infinity, queue: Math.ceil(bytes / TRANSFER_SPACE) };
      trials.push(trial);
      waiting.set(entry, { trial, sentAt: height });
    }
  };
  const mine = (): void => {
    const taken = selectForBlock(pool.ranked, height++, 0);
    for (const entry of taken) {
      pool.delete(entry);
      const probe = waiting.get(entry);
      if (probe) probe.trial.waited = height - probe.sentAt;
      waiting.delete(entry);
    }
    for (const [entry, { sentAt }] of waiting) if (height - sentAt >= HORIZON_BLOCKS) waiting.delete(entry);
    estimator.noteBlock(taken.reduce((sum, { size }) => sum + size, 0));
  };

  arrive(backlog);
  const chance = STEP_MS / GAP_MS;
  for (; now < TRIED_UNTIL * GAP_MS || waiting.size > 0; now += STEP_MS) {
    const time = now / GAP_MS;
    arrive(load(time) * chance * 2 * uniform());
    if (uniform() < bursts * chance) arrive(1 + 3 * uniform());
    if (time >= WARM_UP && time < TRIED_UNTIL && now % GAP_MS === 0) tryEachPriority();
    // Blocks come at random, as proof of work makes them.
    if (uniform() < chance) mine();
  }
  return trials;
}
