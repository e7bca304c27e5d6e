const SHARES_PER_WINDOW = 8;
/** A window that has lasted this many share intervals ends with whatever it holds. */
const INTERVALS_PER_WINDOW = 4;
const MOST_UP = 16;
const MOST_DOWN = 4;
/** A smaller change is within the noise of so few shares. */
const TOLERANCE = 1.5;
export const MAX_DIFFICULTY = 2n ** 48n;

export const clamp = (value: bigint, least: bigint, most: bigint): bigint => {
  const raised = value < least ? least : value;
  return raised > most ? most : raised;
};

/** A worker's share difficulty, and its hash rate as its shares show it. Times are in seconds. */
export class Vardiff {
  private shares = 0;
  private work = 0;
  private past = { work: 0, seconds: 0 };

  constructor(
    public difficulty: bigint,
    private readonly floor: bigint,
    private since: number,
  ) {}

  count(difficulty: bigint): void {
    this.shares++;
    this.work += Number(difficulty);
  }

  hashrate(now: number): number {
    return (this.past.work + this.work) / Math.max(1, this.past.seconds + now - this.since);
  }

  /** Aims at one share in `interval`. True if the difficulty has changed. */
  retarget(now: number, interval: number): boolean {
    const seconds = Math.max(0.001, now - this.since);
    if (this.shares < SHARES_PER_WINDOW && seconds < INTERVALS_PER_WINDOW * interval) return false;
    const before = this.difficulty;
    const factor = Math.min(MOST_UP, Math.max(1 / MOST_DOWN, (this.work * interval) / seconds / Number(before)));
    this.past = { work: this.past.work / 2 + this.work, seconds: this.past.seconds / 2 + seconds };
    [this.shares, this.work, this.since] = [0, 0, now];
    if (factor < TOLERANCE && factor > 1 / TOLERANCE) return false;
    this.difficulty = clamp(BigInt(Math.round(Number(before) * factor)), this.floor, MAX_DIFFICULTY);
    return this.difficulty !== before;
  }
}
