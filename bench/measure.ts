/** One line of the report. */
export interface Measurement {
  work: string;
  unit: string;
  ours: number;
  /** The peer's figure in the same unit and the same run. */
  peer?: { name: string; value: number };
  /** How many times better we are than the peer: above 1 is ahead. */
  ratio?: number;
  /** What the project holds itself to, and whether this run met it. */
  target?: { text: string; met: boolean };
}

/** What each file in bench/parts/ exports. The file's name selects it on the command line. */
export interface BenchPart {
  run: () => Promise<Measurement[]>;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export interface Contest {
  work: string;
  peerName: string;
  rounds: number;
  leastRatio: number;
  /** Each runs one round and returns the milliseconds that one unit of work took. */
  ours: () => number | Promise<number>;
  peer: () => number | Promise<number>;
}

/** Takes turns with the peer, so that a busy spell of the machine falls on both, and reports medians. */
export async function compete(contest: Contest): Promise<Measurement> {
  const ours: number[] = [];
  const peer: number[] = [];
  for (let round = 0; round < contest.rounds; round++) {
    peer.push(await contest.peer());
    ours.push(await contest.ours());
  }
  const ratio = median(peer.map((time, round) => time / ours[round]));
  return {
    work: contest.work,
    unit: 'ms',
    ours: median(ours),
    peer: { name: contest.peerName, value: median(peer) },
    ratio,
    target: { text: `at least ${contest.leastRatio}×`, met: ratio >= contest.leastRatio },
  };
}

export async function millisecondsFor(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
