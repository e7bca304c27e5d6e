// Which new headers have their proof of work computed. All are fetched, so the node cannot tell.
import { detached, type HashedHeader } from '../../consensus/header-state.js';
import { difficultyOf, everyHashMeets } from '../../protocol/pow.js';
import { type Random, randomFraction } from '../../support/random.js';

export const NEWEST_PROVED = 256;
/** A branch that did the fraction f of the work that it declares below those passes with chance f¹⁶ at most. */
export const OLDER_PROVED = 16;

/** Takes headers in chain order, in constant memory. */
export class WorkSample {
  private newest: HashedHeader[] = [];
  private drawn: { rank: number; hashed: HashedHeader }[] = [];

  constructor(private readonly random: Random) {}

  add(hashed: HashedHeader): void {
    if (everyHashMeets(hashed.header.target)) return;
    const older = this.newest.push(hashed) > NEWEST_PROVED && this.newest.shift();
    if (older) this.draw(older);
  }

  /** The headers so far have been checked before. */
  clear(): void {
    [this.newest, this.drawn] = [[], []];
  }

  /** The newest first. */
  get headers(): HashedHeader[] {
    return [...this.newest, ...this.drawn.map(({ hashed }) => hashed)].sort(
      (a, b) => b.header.height - a.header.height,
    );
  }

  /** Each gets an exponential variate with its work as the rate. The lowest are a weighted draw without replacement. */
  private draw(hashed: HashedHeader): void {
    const rank = -Math.log(randomFraction(this.random)) / Number(difficultyOf(hashed.header.target));
    if (rank >= (this.drawn.at(OLDER_PROVED - 1)?.rank ?? Infinity)) return;
    this.drawn = [...this.drawn, { rank, hashed: detached(hashed) }]
      .sort((a, b) => a.rank - b.rank)
      .slice(0, OLDER_PROVED);
  }
}
