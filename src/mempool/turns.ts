// Whose transactions are checked next, and how much of the node's time they may have: docs/network.md.
import { BoundedMap } from '../support/bounded-map.js';
import { CoinCyncError } from '../support/errors.js';
import type { Rate } from '../support/token-bucket.js';

/** The kinds take turns, so that no crowd of one kind holds up another. */
const KINDS = ['operator', 'outbound', 'inbound', 'public'] as const;

/** Who gave the node a transaction: its own JSON-RPC, a peer, or a caller of the public listener. */
export interface Sender {
  readonly kind: (typeof KINDS)[number];
  readonly id: string;
}

export const OPERATOR: Sender = { kind: 'operator', id: '' };

/** In milliseconds of checking. The operator has no limit but `all`. */
export interface ProofBudget {
  all: Rate;
  sender: Rate;
}

export const PROOF_BUDGET: ProofBudget = {
  all: { perSecond: 500, burst: 10_000 },
  sender: { perSecond: 250, burst: 5000 },
};

/** For each kind. The reserve is for senders that have nothing waiting, so that others cannot shut them out. */
const MAX_WAITING_BYTES = { shared: 32 * 2 ** 20, reserve: 16 * 2 ** 20 };
/** A peer needs no such limit: it is asked for one answer at a time, and its stems come one by one. */
const MAX_WAITING_OF_CALLER = 16;
const REMEMBERED_SENDERS = 10_000;

/** Nothing is known against the transaction, and it may be given again. */
export class PutOffError extends CoinCyncError {
  override name = 'PutOffError';
}

/** What a check costs is known only afterwards, so this can go into debt. */
class Allowance {
  private left: number;
  private countedAt = performance.now();

  constructor(private readonly rate: Rate) {
    this.left = rate.burst;
  }

  /** Until it is out of debt. */
  get waitMs(): number {
    this.spend(0);
    return Math.max(0, (-1000 * this.left) / this.rate.perSecond);
  }

  spend(ms: number): void {
    const now = performance.now();
    this.left = Math.min(this.rate.burst, this.left + ((now - this.countedAt) * this.rate.perSecond) / 1000) - ms;
    this.countedAt = now;
  }
}

export interface Account<Job> {
  readonly sender: Sender;
  /** Oldest first. */
  readonly jobs: Set<Job>;
  readonly allowance: Allowance;
  /** Its last membership check held. */
  isTrusted: boolean;
}

export class Turns<Job extends { readonly size: number }> {
  private readonly accounts = new BoundedMap<string, Account<Job>>(REMEMBERED_SENDERS);
  /** The accounts that have jobs. Kinds, and accounts within a kind, are in the order of their turns. */
  private readonly lines = new Map(KINDS.map((kind) => [kind, new Set<Account<Job>>()]));
  private readonly waitingBytes = { operator: 0, outbound: 0, inbound: 0, public: 0 };
  private readonly all: Allowance;

  constructor(private readonly budget: ProofBudget) {
    this.all = new Allowance(budget.all);
  }

  /** Those with jobs, in the order of their turns. */
  get waiting(): Account<Job>[] {
    return [...this.lines.values()].flatMap((line) => [...line]);
  }

  /** Until the budget allows another check. Undefined if nothing waits. */
  get waitMs(): number | undefined {
    const { waiting } = this;
    if (waiting.length === 0) return undefined;
    const soonest = waiting.reduce((least, { allowance }) => Math.min(least, allowance.waitMs), Infinity);
    return Math.max(this.all.waitMs, soonest);
  }

  accountOf(sender: Sender): Account<Job> {
    const key = `${sender.kind} ${sender.id}`;
    const account = this.accounts.get(key) ?? {
      sender,
      jobs: new Set<Job>(),
      allowance: new Allowance(this.budget.sender),
      isTrusted: false,
    };
    this.accounts.set(key, account);
    return account;
  }

  /** Throws `PutOffError` if there is no room for it. */
  add(account: Account<Job>, job: Job): void {
    const { jobs, sender } = account;
    const room = MAX_WAITING_BYTES.shared + (jobs.size === 0 ? MAX_WAITING_BYTES.reserve : 0);
    const hasItsFill = sender.kind === 'public' && jobs.size >= MAX_WAITING_OF_CALLER;
    if (hasItsFill || this.waitingBytes[sender.kind] + job.size > room)
      throw new PutOffError('Too many transactions wait for this node to check them. Send this one again later.');
    jobs.add(job);
    this.waitingBytes[sender.kind] += job.size;
    this.lines.get(sender.kind)?.add(account);
  }

  remove(account: Account<Job>, job: Job): void {
    if (!account.jobs.delete(job)) return;
    this.waitingBytes[account.sender.kind] -= job.size;
    if (account.jobs.size === 0) this.lines.get(account.sender.kind)?.delete(account);
  }

  /** The first account that is within its budget. It and its kind go to the back of their lines. */
  take(): Account<Job> | undefined {
    for (const [kind, line] of this.lines) {
      const account = [...line].find(({ allowance }) => allowance.waitMs === 0);
      if (!account) continue;
      line.delete(account);
      this.lines.delete(kind);
      this.lines.set(kind, line.add(account));
      return account;
    }
    return undefined;
  }

  /** Each payer has an equal share, and an account may be listed more than once. */
  charge(payers: readonly Account<Job>[], ms: number): void {
    this.all.spend(ms);
    for (const { sender, allowance } of payers) if (sender.kind !== 'operator') allowance.spend(ms / payers.length);
  }
}
