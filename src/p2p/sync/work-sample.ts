// Which of a branch's headers are hashed before we believe it.
import type { WorkVerifier } from '../../chain/work-verifier.js';
import { detached, type HashedHeader } from '../../consensus/header-state.js';
import { POW_KEY_BLOCKS } from '../../protocol/constants.js';
import { difficultyOf } from '../../protocol/pow.js';
import { bigintFromLittleEndian } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';

/** A branch that did the fraction f of the work that it declares passes with chance f⁸. */
const SAMPLES = 8;
/** Up to this many headers span at most two RandomX keys, so all of them are hashed. */
const SHORT_BRANCH = POW_KEY_BLOCKS;

/** Draws headers with a chance in proportion to their declared work, in constant memory. */
export class WorkSample {
  private readonly drawn: HashedHeader[] = [];
  private all: HashedHeader[] | undefined = [];
  private work = 0n;

  constructor(private readonly random: Random) {}

  add(batch: readonly HashedHeader[]): void {
    this.all = this.all && this.all.length + batch.length <= SHORT_BRANCH ? [...this.all, ...batch] : undefined;
    const before = this.work;
    const totals = batch.map(({ header }) => (this.work += difficultyOf(header.target)));
    for (let slot = 0; slot < SAMPLES && batch.length > 0; slot++) {
      const point = bigintFromLittleEndian(this.random(48)) % this.work;
      if (point >= before) this.drawn[slot] = detached(batch[totals.findIndex((total) => total > point)]);
    }
  }

  /** Throws the first fault. One header goes alone first, so that a chain with no work at all costs one key. */
  async check(verifier: WorkVerifier): Promise<void> {
    for (const headers of [this.drawn.slice(0, 1), this.all ?? this.drawn]) {
      const fault = (await verifier.findFaults(headers)).find((found) => found !== undefined);
      if (fault) throw fault;
    }
  }
}
