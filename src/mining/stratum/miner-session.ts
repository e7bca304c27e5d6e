// A miner that has logged in: its jobs, and the judging of its shares.
import { POW_KEY_BLOCKS } from '../../protocol/constants.js';
import { meetsTarget, powInput } from '../../protocol/pow.js';
import { equalBytes, toHex, u64Bytes } from '../../support/bytes.js';
import type { Logger } from '../../support/logger.js';
import type { Accounting } from './accounting.js';
import { Refusal } from './line-socket.js';
import type { Login } from './login.js';
import type { NodeFeed } from './node-feed.js';
import { type Draft, type Payee, type Round, shareBound, top64 } from './round.js';
import type { StratumSettings } from './settings.js';
import type { Tally } from './tally.js';
import { clamp, MAX_DIFFICULTY, Vardiff } from './vardiff.js';
import type { Claim, Verifier } from './verifier.js';

const KEPT_JOBS = 6;
const KEY_AHEAD_BLOCKS = 4;

export interface Workshop {
  settings: StratumSettings;
  feed: NodeFeed;
  verifier: Verifier;
  accounting: Accounting;
  tally: Tally;
  logger: Logger;
}

interface Job {
  id: string;
  round: Round;
  draft: Draft;
  lane: bigint;
  difficulty: bigint;
  bound: bigint;
  nonces: Set<number>;
}

export interface Submission {
  jobId: string;
  nonce: number;
  hash: Uint8Array;
}

/** A block on its way to the node. */
export interface SentBlock {
  height: number;
  /** Settles with the node's verdict, however long the node is away. */
  isOnChain: Promise<boolean>;
}

const seconds = (): number => performance.now() / 1000;

/** The RandomX keys that shares need now or soon. */
export function keysInUse({ template }: Round): Uint8Array[] {
  const isNearChange = template.height % POW_KEY_BLOCKS >= POW_KEY_BLOCKS - KEY_AHEAD_BLOCKS;
  return isNearChange ? [template.seed_hash, template.next_seed_hash] : [template.seed_hash];
}

export class MinerSession {
  accepted = 0;
  refused = 0;
  private readonly vardiff: Vardiff;
  private jobs: Job[] = [];
  private jobCount = 0;

  constructor(
    readonly id: string,
    readonly login: Login,
    private readonly payee: Payee,
    private readonly owner: Claim['owner'],
    private readonly shop: Workshop,
  ) {
    const { minDifficulty, startDifficulty } = shop.settings;
    const floor = clamp(login.difficulty ?? minDifficulty, minDifficulty, MAX_DIFFICULTY);
    this.vardiff = new Vardiff(login.difficulty === undefined ? startDifficulty : floor, floor, seconds());
  }

  get hashrate(): number {
    return this.vardiff.hashrate(seconds());
  }

  get difficulty(): bigint {
    return this.jobs.at(-1)?.difficulty ?? 0n;
  }

  /** True if it should have a job of another difficulty. */
  retarget(round: Round, interval: number): boolean {
    return this.vardiff.retarget(seconds(), interval) && this.difficultyIn(round) !== this.difficulty;
  }

  /** The job as it is sent. */
  newJob(round: Round): object {
    const { template } = round;
    const difficulty = this.difficultyIn(round);
    const [id, draft, lane] = [String(++this.jobCount), round.draftFor(this.payee), round.nextLane()];
    const bound = shareBound(difficulty, template.target);
    const live = this.jobs.filter((job) => job.round.parent === round.parent).slice(1 - KEPT_JOBS);
    this.jobs = [...live, { id, round, draft, lane, difficulty, bound, nonces: new Set() }];
    return {
      job_id: id,
      blob: toHex(powInput({ ...draft.header, nonce: lane })),
      target: toHex(u64Bytes(bound)),
      algo: 'rx/0',
      height: template.height,
      seed_hash: toHex(template.seed_hash),
      next_seed_hash: toHex(template.next_seed_hash),
      network_difficulty: template.difficulty.toString(),
      signal_bits: round.signalBits,
    };
  }

  /** Resolves with the block that the share made, if any, or throws a `Refusal`. */
  async judge({ jobId, nonce: low, hash: claimed }: Submission): Promise<SentBlock | undefined> {
    const { feed, verifier } = this.shop;
    const job = this.jobs.find(({ id }) => id === jobId);
    if (!job || job.round.parent !== feed.parent) throw new Refusal('Stale share: its job has expired');
    const { template, parent } = job.round;
    if (job.nonces.has(low)) throw new Refusal('Duplicate share', 'duplicate shares');
    if (parent.child !== 'none') throw new Refusal('Stale share: a block has been found at this height');
    const isBlock = meetsTarget(claimed, template.target);
    if (!isBlock && top64(claimed) >= job.bound) throw new Refusal('Low difficulty share', 'low shares');

    job.nonces.add(low);
    const nonce = job.lane | BigInt(low);
    const input = powInput({ ...job.draft.header, nonce });
    // After a failure of ours the miner is told to try again, which must not count as a duplicate.
    const forget = (error: unknown): never => {
      job.nonces.delete(low);
      throw error;
    };
    const hash = await verifier.hash({ owner: this.owner, key: template.seed_hash, input, isBlock }).catch(forget);
    if (!hash) {
      job.nonces.delete(low);
      // Such shares show the worker's pace too, and only a higher difficulty shortens the queue.
      this.vardiff.count(job.difficulty);
      throw new Refusal('The server is busy, and the share expired unchecked');
    }
    if (!equalBytes(hash, claimed)) throw new Refusal('False share: that is not its hash', 'false shares');
    return this.credit(job, hash, isBlock ? nonce : undefined).catch(forget);
  }

  private difficultyIn({ template }: Round): bigint {
    return clamp(this.vardiff.difficulty, 1n, template.difficulty);
  }

  private async credit(
    { round, draft, difficulty }: Job,
    hash: Uint8Array,
    nonce?: bigint,
  ): Promise<SentBlock | undefined> {
    const { accounting, feed, tally, logger } = this.shop;
    const { parent, template } = round;
    // A second block on one parent would only compete with our first.
    const block = nonce !== undefined && parent.child === 'none' ? round.solve(draft, nonce) : undefined;
    if (block) parent.child = 'found';
    try {
      await accounting.record(
        { address: this.login.name, difficulty },
        block && { height: block.height, hash: block.hash, reward: template.reward, difficulty: template.difficulty },
        { worker: this.login.worker, networkDifficulty: template.difficulty },
      );
    } catch (error) {
      if (block) parent.child = 'none';
      throw error;
    }
    this.vardiff.count(difficulty);
    tally.count(difficulty, hash);
    if (!block) return undefined;
    logger.info(`Worker ${this.id} found a block at height ${block.height}`, {
      event: 'stratum.block_found',
      worker: this.id,
      height: block.height,
    });
    return { height: block.height, isOnChain: feed.deliver(block, parent) };
  }
}
