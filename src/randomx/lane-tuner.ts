import { MAX_LANES } from './engine.js';

/** A way to run hashes. All give the same results. */
export interface LanePlan {
  lanes: number;
  /** See `Machine.walkAhead`. */
  walksAhead: boolean;
}

export const LANE_PLANS: readonly LanePlan[] = [
  ...[2, 3].map((lanes) => ({ lanes, walksAhead: true })),
  ...[1, 2, 4, MAX_LANES].map((lanes) => ({ lanes, walksAhead: false })),
];

const HASHES_PER_TRIAL = 12;
const LEAST_ROUNDS = 5;
const MOST_ROUNDS = 15;
/** After LEAST_ROUNDS, a plan whose time is over this multiple of the leader's is tried no more. */
const HOPELESS = 1.12;
/** A minute or two, after which other programs may have changed what is best. */
const HASHES_BETWEEN_CONTESTS = 50_000;

interface Contender {
  plan: LanePlan;
  /** Milliseconds a hash, in each round. */
  times: number[];
}

const everyPlan = (): Contender[] => LANE_PLANS.map((plan) => ({ plan, times: [] }));
const median = (values: number[]): number => values.toSorted((left, right) => left - right)[values.length >> 1];

/**
 * Finds how a thread should run its hashes. More lanes wait less for the dataset, but their scratchpads may not fit the
 * processor's cache, so only timing tells. The plans take turns in rounds, and the slow ones drop out.
 */
export class LaneTuner {
  #contenders = everyPlan();
  #turn = 0;
  #hashes = 0;
  #milliseconds = 0;

  get plan(): LanePlan {
    return this.#contenders[this.#turn].plan;
  }

  /** Takes the time of a batch that was run by the present `plan`. */
  record(hashes: number, milliseconds: number): void {
    const isSettled = this.#contenders.length === 1;
    this.#hashes += hashes;
    this.#milliseconds += milliseconds;
    if (this.#hashes < (isSettled ? HASHES_BETWEEN_CONTESTS : HASHES_PER_TRIAL)) return;
    if (isSettled) this.#contenders = everyPlan();
    else if (this.#milliseconds > 0) this.#endTrial(this.#milliseconds / this.#hashes);
    this.#hashes = this.#milliseconds = 0;
  }

  #endTrial(time: number): void {
    const rounds = this.#contenders[this.#turn].times.push(time);
    this.#turn = (this.#turn + 1) % this.#contenders.length;
    if (this.#turn > 0 || rounds < LEAST_ROUNDS) return;
    const scores = this.#scores();
    const best = Math.min(...scores);
    this.#contenders = this.#contenders.filter((_, index) =>
      rounds < MOST_ROUNDS ? scores[index] <= HOPELESS * best : index === scores.indexOf(best),
    );
  }

  /**
   * A time counts against the fastest of its own round, since the speed of a shared machine drifts by more than the
   * plans differ. The median is not moved by a trial that was interrupted.
   */
  #scores(): number[] {
    const fastestIn = (round: number): number => Math.min(...this.#contenders.map(({ times }) => times[round]));
    return this.#contenders.map(({ times }) => median(times.map((time, round) => time / fastestIn(round))));
  }
}
