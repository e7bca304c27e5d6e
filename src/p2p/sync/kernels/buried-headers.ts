// A block is buried once 2,016 headers on top of it have each had their proof of work checked. A claim or a sample is not enough.
import type { HashedHeader } from '../../../consensus/header-state.js';
import { WHOLE_BLOCKS } from '../../../protocol/kernel-block.js';
import { provedRuns, type Proving } from '../proved-headers.js';
import { type Branch, headersOf } from '../survey.js';

export class BuriedHeaders {
  private readonly proved: HashedHeader[] = [];
  private readonly runs: AsyncGenerator<HashedHeader[]>;

  constructor(branch: Branch, proving: Proving) {
    this.runs = provedRuns(headersOf(branch), proving);
  }

  /** The next `count`, or as many as are buried. Throws a fault of the branch. */
  async peek(count: number): Promise<HashedHeader[]> {
    while (this.proved.length < count + WHOLE_BLOCKS) {
      const run = await this.runs.next();
      if (run.done) break;
      this.proved.push(...run.value);
    }
    return this.proved.slice(0, Math.max(0, Math.min(count, this.proved.length - WHOLE_BLOCKS)));
  }

  skip(count: number): void {
    this.proved.splice(0, count);
  }
}
