import { MAX_LANES } from './engine.js';

const CANDIDATES = [1, 2, 4, MAX_LANES];
const HASHES_PER_TRIAL = 16;
const TRIALS_EACH = 5;
/** About a minute, after which other programs may have changed what is best. */
const HASHES_BETWEEN_TRIALS = 30_000;

/**
 * Finds how many hashes a thread should run at once. More lanes wait less for the dataset, but their scratchpads may
 * not fit the processor's cache, so only timing tells.
 */
export class LaneTuner {
  /** Milliseconds a hash, for each candidate in turn. */
  #trials: number[] = [];
  #best: number | undefined;
  #hashes = 0;
  #milliseconds = 0;

  get lanes(): number {
    return this.#best ?? CANDIDATES[this.#trials.length % CANDIDATES.length];
  }

  /** Takes the time of a batch that was run with the present `lanes`. */
  record(hashes: number, milliseconds: number): void {
    this.#hashes += hashes;
    this.#milliseconds += milliseconds;
    if (this.#hashes < (this.#best ? HASHES_BETWEEN_TRIALS : HASHES_PER_TRIAL)) return;
    this.#trials = this.#best ? [] : [...this.#trials, this.#milliseconds / this.#hashes];
    this.#best = this.#trials.length === TRIALS_EACH * CANDIDATES.length ? this.#fastest() : undefined;
    this.#hashes = this.#milliseconds = 0;
  }

  /** By the median, which a trial that was interrupted does not move. */
  #fastest(): number {
    const medians = CANDIDATES.map((_, candidate) => {
      const own = this.#trials.filter((_time, trial) => trial % CANDIDATES.length === candidate);
      return own.sort((left, right) => left - right)[TRIALS_EACH >> 1];
    });
    return CANDIDATES[medians.indexOf(Math.min(...medians))];
  }
}
