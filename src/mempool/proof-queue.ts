// Checks the proofs of transactions that come alone, in short steps, one at a time, and after any block that waits.
// An invented coin fails nothing but membership, so the order is: other proofs, one input's membership, the rest.
import type { Chain } from '../chain/chain.js';
import { RELAYED_TASK } from '../chain/spark/limits.js';
import { setClaimsOf } from '../consensus/set-proofs.js';
import { RuleError } from '../protocol/rule-error.js';
import { chunksOfWindow } from '../protocol/spark/set.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import { Listeners } from '../support/listeners.js';
import { type Random, randomBelow, secureRandom } from '../support/random.js';
import { type Account, PROOF_BUDGET, type ProofBudget, PutOffError, type Sender, Turns } from './turns.js';

/** For a step of proofs other than membership: about 20 usual transfers. */
const MAX_STEP_BYTES = 65_536;
const STOPPING = 'The node is stopping.';

interface Job {
  readonly tx: ParsedTransaction;
  readonly size: number;
  readonly account: Account<Job>;
  readonly isNeeded: () => boolean;
  readonly settle: (failure?: Error) => void;
  /** Where each input's window ends. Undefined until its other proofs hold. */
  setEnds: number[] | undefined;
  /** The input that is checked first, until its membership has held. */
  sample: number | undefined;
}

export class ProofQueue {
  private readonly turns: Turns<Job>;
  private readonly onJob = new Listeners<void>();
  private readonly stopper = new AbortController();
  private isRunning = false;

  constructor(
    private readonly chain: Chain,
    budget: ProofBudget = PROOF_BUDGET,
    private readonly random: Random = secureRandom,
  ) {
    this.turns = new Turns(budget);
  }

  /**
   * Resolves when every proof holds, and throws `RuleError` or `PutOffError`. `isNeeded` is asked before each step. It
   * owes a throw if a rule that depends on the chain is broken, and gives false if the proofs are known to hold.
   */
  async check(tx: ParsedTransaction, sender: Sender, isNeeded: () => boolean): Promise<void> {
    const isOwn = sender.kind === 'operator';
    // These are cheap, and only a stranger would send them by the thousand to do harm.
    if (isOwn) await this.chain.proofs.check([tx]);
    const plan = isOwn ? this.planMemberships(tx) : { setEnds: undefined, sample: undefined };
    if (plan.setEnds?.length === 0) return;
    return new Promise((resolve, reject) => {
      if (this.stopper.signal.aborted) throw new PutOffError(STOPPING);
      const account = this.turns.accountOf(sender);
      const settle = (failure?: Error): void => {
        this.turns.remove(account, job);
        if (failure) reject(failure);
        else resolve();
      };
      const size = tx.bytes.length;
      const job: Job = { tx, size, account, isNeeded, settle, ...plan };
      this.turns.add(account, job);
      this.onJob.emit();
      if (!this.isRunning) void this.run();
    });
  }

  close(): void {
    this.stopper.abort();
    for (const account of this.turns.waiting) putOff(account, STOPPING);
  }

  private planMemberships(tx: ParsedTransaction): Pick<Job, 'setEnds' | 'sample'> {
    const setEnds = setClaimsOf(tx).map(({ setEnd }) => setEnd);
    return { setEnds, sample: setEnds.length > 1 ? randomBelow(this.random, setEnds.length) : undefined };
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    for (let waitMs = this.turns.waitMs; waitMs !== undefined; waitMs = this.turns.waitMs) {
      await (waitMs > 0 ? this.onJob.next(Math.ceil(waitMs), this.stopper.signal) : this.step());
    }
    this.isRunning = false;
  }

  private async step(): Promise<void> {
    // A block's failure is for its submitter to report.
    await this.chain.settled().catch(() => undefined);
    const oldest = this.turns.take()?.jobs.values().next().value;
    if (!oldest) return;
    const isMembership = oldest.setEnds !== undefined;
    const jobs = (isMembership ? this.sharingSumWith(oldest) : batchedWith(oldest)).filter(isStillWanted);
    const start = performance.now();
    await (isMembership ? Promise.all(jobs.map((job) => this.checkMembership(job))) : this.checkOtherProofs(jobs));
    const payers = jobs.map(({ account }) => account);
    this.turns.charge(payers, performance.now() - start);
  }

  private async checkOtherProofs(jobs: readonly Job[]): Promise<void> {
    try {
      const faults = await this.chain.proofs.findFaults(jobs.map(({ tx }) => tx));
      jobs.forEach((job, i) => {
        if (!faults[i]) Object.assign(job, this.planMemberships(job.tx));
        if (faults[i] || job.setEnds?.length === 0) job.settle(faults[i]);
      });
      if (faults.some(Boolean)) distrust(jobs[0].account);
    } catch (error) {
      for (const job of jobs) job.settle(error as Error);
    }
  }

  private async checkMembership(job: Job): Promise<void> {
    const { memberships, store } = this.chain;
    try {
      await memberships.checkRelayed(job.tx, store.ledger.set, job.sample);
      job.account.isTrusted = true;
      if (job.sample === undefined) job.settle();
      job.sample = undefined;
    } catch (error) {
      job.settle(error as Error);
      if (error instanceof RuleError && error.rule === 'membership-proof') distrust(job.account);
    }
  }

  /** A further input over the same chunks costs little. But a false proof spoils a sum, so a newcomer's goes alone. */
  private sharingSumWith(oldest: Job): Job[] {
    if (!oldest.account.isTrusted) return [oldest];
    const accounts = this.turns.waiting.filter(({ isTrusted, allowance }) => isTrusted && allowance.waitMs === 0);
    const others = accounts.flatMap(({ jobs }) => [...jobs]).filter((job) => job !== oldest && job.setEnds);
    let [chunks, inputs] = [new Set<number>(), 0];
    return [oldest, ...others].filter((job) => {
      const due = (job.setEnds ?? []).filter((_, position) => position === (job.sample ?? position));
      if (job !== oldest && inputs + due.length > RELAYED_TASK.inputs) return false;
      const wider = new Set([...chunks, ...due.flatMap((setEnd) => chunksOfWindow(setEnd))]);
      if (job !== oldest && wider.size > Math.max(chunks.size, RELAYED_TASK.chunks)) return false;
      [chunks, inputs] = [wider, inputs + due.length];
      return true;
    });
  }
}

function batchedWith(oldest: Job): Job[] {
  let bytes = 0;
  return [...oldest.account.jobs].filter(
    (job) => !job.setEnds && ((bytes += job.size) <= MAX_STEP_BYTES || job === oldest),
  );
}

/** One that is not is settled here. */
function isStillWanted(job: Job): boolean {
  try {
    if (job.isNeeded()) return true;
    job.settle();
  } catch (error) {
    job.settle(error as Error);
  }
  return false;
}

function putOff({ jobs }: Account<Job>, reason: string): void {
  for (const job of jobs) job.settle(new PutOffError(reason));
}

/** A peer is about to be banned, so the rest of what it sent is left for others to send. Callers may share an address. */
function distrust(account: Account<Job>): void {
  account.isTrusted = false;
  const { kind } = account.sender;
  if (kind === 'inbound' || kind === 'outbound') putOff(account, 'Its sender has sent a false proof.');
}
