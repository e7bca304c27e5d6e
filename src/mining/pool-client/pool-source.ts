import { decodeAddress } from '../../protocol/address.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Job, JobSink, JobSource } from '../job.js';
import { askedDifficulty, splitLogin } from '../login-text.js';
import { type LinkListener, type PoolAccount, PoolLink, type PoolLinkOptions } from './pool-link.js';

export interface PoolSourceOptions extends PoolLinkOptions {
  /** The pools to mine for while `pool` has no job, the most wanted first. */
  failovers?: readonly PoolAccount[];
  /** Gives up if no pool has given a job in this time. By default it waits for ever. */
  firstContactMs?: number | undefined;
}

interface Candidate {
  link: PoolLink;
  /** Set while the link runs. */
  stopper?: AbortController | undefined;
  /** Why it has no job, once it has been tried. */
  trouble?: string | undefined;
  isGivenUp?: boolean;
}

/**
 * Jobs come from Stratum servers in XMRig's dialect, and solutions go back as shares. A pool is contacted only while
 * all those before it are in trouble. They are tried on meanwhile, and the first to give a job takes over. It runs once.
 */
export class PoolSource implements JobSource {
  private readonly candidates: Candidate[];
  private readonly runs = new Set<Promise<void>>();
  private readonly ending = new AbortController();
  private failure: { error: unknown } | undefined;
  private giveUpAt = Infinity;
  /** The pool whose job is in hand, and the last that had one. */
  private active: Candidate | undefined;
  private lastActive: Candidate;

  /** Throws if the login is malformed, or its address is not one of the network. */
  constructor(private readonly options: PoolSourceOptions) {
    const login = splitLogin(options.address);
    decodeAddress(login.address, options.network);
    askedDifficulty(login);
    this.candidates = [options, ...(options.failovers ?? [])].map(({ pool, password }) => ({
      link: new PoolLink({ ...options, pool, password }),
    }));
    this.lastActive = this.candidates[0];
  }

  async run(sink: JobSink, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    const stop = (): void => this.end();
    const ended = new Promise((resolve) => this.ending.signal.addEventListener('abort', resolve));
    this.giveUpAt = performance.now() + (this.options.firstContactMs ?? Infinity);
    signal.addEventListener('abort', stop);
    this.start(this.candidates[0], sink);
    await ended;
    signal.removeEventListener('abort', stop);
    await Promise.all(this.runs);
    if (this.failure) throw this.failure.error;
  }

  private end(failure?: { error: unknown }): void {
    this.failure ??= failure;
    this.ending.abort();
    for (const { stopper } of this.candidates) stopper?.abort();
  }

  private start(candidate: Candidate, sink: JobSink): void {
    const listener: LinkListener = {
      work: (job) => this.work(candidate, job, sink),
      idle: (reason) => this.failOver(candidate, reason, sink),
      lost: (cause) => this.lose(candidate, cause, sink),
      shared: (share) => sink.shared(share),
      confirmed: (height) => sink.confirmed(height),
    };
    candidate.stopper = new AbortController();
    const run = candidate.link
      .run(listener, candidate.stopper.signal)
      .catch((error: unknown) => this.giveUp(candidate, error, sink))
      .finally(() => this.runs.delete(run));
    this.runs.add(run);
  }

  private work(candidate: Candidate, job: Job, sink: JobSink): void {
    const place = this.candidates.indexOf(candidate);
    for (const later of this.candidates.slice(place + 1).filter(({ isGivenUp }) => !isGivenUp)) {
      later.stopper?.abort();
      later.stopper = later.trouble = undefined;
    }
    const fields = { event: 'miner.pool_switched', pool: place + 1 } as const;
    if (place > this.candidates.indexOf(this.lastActive))
      this.options.logger.warn(`Failed over to the pool ${candidate.link.name}.`, fields);
    else if (candidate !== this.lastActive)
      this.options.logger.info(`Returned to the pool ${candidate.link.name}.`, fields);
    candidate.trouble = undefined;
    this.active = this.lastActive = candidate;
    this.giveUpAt = Infinity;
    sink.work(job);
  }

  private lose(candidate: Candidate, cause: CoinCyncError, sink: JobSink): void {
    const isLastHope = this.candidates.every((other) => other === candidate || other.trouble !== undefined);
    if (!isLastHope || performance.now() <= this.giveUpAt) return this.failOver(candidate, cause.message, sink);
    candidate.trouble = cause.message;
    this.end({ error: this.candidates.length === 1 ? cause : new CoinCyncError(this.troubles()) });
  }

  private giveUp(candidate: Candidate, error: unknown, sink: JobSink): void {
    if (!(error instanceof CoinCyncError) || this.candidates.length === 1) return this.end({ error });
    candidate.isGivenUp = true;
    candidate.trouble = error.message;
    if (this.candidates.every(({ isGivenUp }) => isGivenUp))
      return this.end({ error: new CoinCyncError(this.troubles()) });
    this.options.logger.error(`Gave up on the pool ${candidate.link.name}. ${error.message}`, {
      event: 'miner.pool_given_up',
      pool: this.candidates.indexOf(candidate) + 1,
    });
    this.lose(candidate, error, sink);
  }

  private failOver(candidate: Candidate, reason: string, sink: JobSink): void {
    candidate.trouble = reason;
    if (this.active === candidate) this.active = undefined;
    if (this.active || this.ending.signal.aborted) return;
    sink.wait(this.troubles());
    const next = this.candidates.find(({ trouble }) => trouble === undefined);
    if (next && !next.stopper) this.start(next, sink);
  }

  private troubles(): string {
    const named = ({ link, trouble }: Candidate): string[] =>
      trouble === undefined ? [] : [this.candidates.length === 1 ? trouble : `${link.name}: ${trouble}`];
    return this.candidates.flatMap(named).join(' ');
  }
}
