// Follows the most work that any peer can prove: surveys claims, and fetches the best branch.
import type { Chain } from '../../chain/chain.js';
import { RuleError } from '../../protocol/rule-error.js';
import { equalBytes } from '../../support/bytes.js';
import type { Clock } from '../../support/clock.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { blameForBlock, isProvableBlockFault } from '../faults.js';
import type { Claim } from '../messages.js';
import type { Peer } from '../peer.js';
import type { PeerSet } from '../peer-set.js';
import { lacksWholeBlock } from '../pruned-peers.js';
import { fetchBranch } from './fetch-branch.js';
import { isCovered, KernelFetch, type KernelFetchOptions, type Obstacle } from './kernels/kernel-fetch.js';
import { LagSigns } from './lag.js';
import { ProgressLog } from './progress-log.js';
import { PruningNotes } from './pruning-notes.js';
import { type Branch, survey } from './survey.js';

/** For each direction, so that inbound peers cannot hold up the survey of an outbound one. */
const MAX_SURVEYS = 3;
/** A survey that falls behind this pace goes on, but no longer counts towards that limit. */
const SURVEY_PACE_MS = { first: 4000, perBatch: 1000 };
/** How long one peer has a claimed tip to itself, before another with the same claim is surveyed as well. */
const HEAD_START_MS = 2000;
const RETRY_MS = 3000;
const DEAD_END_MS = 600_000;
const RECHECK_MS = 500;
const UNMET_CLAIM_POINTS = 40;

export interface SyncOptions {
  peers: PeerSet;
  chain: Chain;
  clock: Clock;
  random: Random;
  logger: Logger;
  trustBuriedProofs?: boolean | undefined;
}

interface Survey {
  claim: Claim;
  startedAt: number;
  countsUntil: number;
}

/** A peer whose branch we could not follow, since it has pruned the block that we need and no other peer gave it. */
interface DeadEnd {
  ourWork: bigint;
  until: number;
  /** Set if a longer chain may bury what we need, so that kernels do. */
  claim: Claim | undefined;
}

interface Fetch {
  branch: Branch;
  progress: ProgressLog;
  stopper: AbortController;
  /** Peers that are further along this same branch. They wait until it is fetched. */
  further: WeakMap<Peer, Claim>;
}

export class Sync {
  readonly lag: LagSigns;
  private readonly surveys = new Map<Peer, Survey>();
  private readonly surveyedAt = new WeakMap<Peer, number>();
  private readonly retryAt = new WeakMap<Peer, number>();
  /** Of peers that were not banned for it: the claim whose chain we refused, which is not surveyed again. */
  private refused = new WeakMap<Peer, Claim>();
  private readonly deadEnds = new WeakMap<Peer, DeadEnd>();
  private readonly notes: PruningNotes;
  private readonly warnedOfClock = new WeakSet<Peer>();
  private readonly busy = new WeakSet<Peer>();
  private readonly sampling = new SerialQueue();
  private readonly stopListening: () => void;
  private fetch: Fetch | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(private readonly options: SyncOptions) {
    this.lag = new LagSigns(options.chain, options.peers);
    this.notes = new PruningNotes(options.logger, this.lag);
    options.peers.onJoin.add(() => this.review());
    this.stopListening = options.chain.onMarksChange.add(() => this.startOver());
  }

  /** No connected peer has shown more work than our chain has. */
  get isSynced(): boolean {
    return this.bestWork === this.options.chain.tip.work;
  }

  get targetHeight(): number {
    return this.fetch && !this.isSynced ? this.fetch.branch.end.height : this.options.chain.height;
  }

  get secondsLeft(): number | undefined {
    return this.isSynced ? 0 : this.fetch?.progress.secondsLeft;
  }

  /** `parent` is the block before the claimed one, where the peer has named it. */
  noteClaim(peer: Peer, claim: Claim, parent?: Uint8Array): void {
    // Or each new block of an invalidated chain would cost its headers again.
    const isRefused = this.lag.followsInvalidated(peer) && this.refused.get(peer) === peer.claim;
    if (isRefused && parent && equalBytes(parent, peer.claim.hash) && claim.work > peer.claim.work)
      this.refused.set(peer, claim);
    // A node's work never falls while it stays connected, and notices of different kinds may overtake each other.
    if (claim.work > peer.claim.work) peer.claim = claim;
    this.review();
  }

  close(): void {
    this.isClosed = true;
    this.stopListening();
    clearTimeout(this.timer);
    this.fetch?.stopper.abort();
  }

  private get bestWork(): bigint {
    const [ours, proved] = [this.options.chain.tip.work, this.fetch?.branch.end.work ?? 0n];
    return proved > ours ? proved : ours;
  }

  /** What was refused may be wanted now, and what is being fetched may not. */
  private startOver(): void {
    this.fetch?.stopper.abort();
    this.fetch = undefined;
    this.refused = new WeakMap();
    this.lag.forget();
    this.review();
  }

  private review(): void {
    if (this.isClosed) return;
    const ahead = this.options.peers.all.filter(
      (peer) => peer.claim.work > this.bestWork && this.refused.get(peer) !== peer.claim,
    );
    // In turn, and else oldest first: a claim costs nothing, so its size earns no place in the queue.
    ahead.sort((a, b) => (this.surveyedAt.get(a) ?? 0) - (this.surveyedAt.get(b) ?? 0));
    for (const peer of ahead) if (this.maySurvey(peer)) void this.surveyAndFetch(peer);
    clearTimeout(this.timer);
    if (ahead.length > 0) this.timer = setTimeout(() => this.review(), RECHECK_MS);
  }

  private maySurvey(peer: Peer): boolean {
    const now = performance.now();
    if (this.surveys.has(peer) || now < (this.retryAt.get(peer) ?? 0)) return false;
    if (this.fetch?.further.get(peer) === peer.claim || this.isDeadEnd(peer)) return false;
    const running = [...this.surveys];
    const isTaken = running.some(
      ([, { claim, startedAt }]) => equalBytes(claim.hash, peer.claim.hash) && now - startedAt < HEAD_START_MS,
    );
    const counted = running.filter(
      ([other, { countsUntil }]) => other.isOutbound === peer.isOutbound && now < countsUntil,
    );
    return !isTaken && counted.length < MAX_SURVEYS;
  }

  private isDeadEnd(peer: Peer): boolean {
    const known = this.deadEnds.get(peer);
    if (!known || performance.now() > known.until) return false;
    return known.ourWork === this.options.chain.tip.work && (known.claim ?? peer.claim) === peer.claim;
  }

  private async surveyAndFetch(peer: Peer): Promise<void> {
    const { claim } = peer;
    const startedAt = performance.now();
    const running = { claim, startedAt, countsUntil: startedAt + SURVEY_PACE_MS.first };
    this.surveys.set(peer, running);
    this.surveyedAt.set(peer, startedAt);
    try {
      const branch = await this.prove(peer, running).finally(() => this.surveys.delete(peer));
      if (branch && !this.isClosed && branch.end.work > this.bestWork) await this.follow(branch, claim);
    } catch (error) {
      if (isProvableBlockFault(error)) {
        this.lag.noteRefused(peer, error);
        this.refused.set(peer, claim);
        blameForBlock(peer, this.options.chain, 'an invalid chain', error);
      } else if (!(error instanceof RuleError)) this.options.peers.report(error);
    }
    if (claim.work > this.bestWork) this.retryAt.set(peer, performance.now() + RETRY_MS);
    this.review();
  }

  /** The peer's branch, if its headers show more work than the best that we know of. */
  private async prove(peer: Peer, running: Survey): Promise<Branch | undefined> {
    const { claim } = running;
    const { fetch, options } = this;
    const isWanted = (): boolean => !this.isClosed && peer.isConnected && claim.work > this.bestWork;
    const onBatch = (): void => void (running.countsUntil += SURVEY_PACE_MS.perBatch);
    const branch = await survey(peer, { ...options, fetching: fetch?.branch.end.hash, isWanted, onBatch });
    if (branch === 'later') fetch?.further.set(peer, claim);
    if (branch === 'later' || !isWanted()) return undefined;
    if (branch === 'nothing' || (branch.end.work < claim.work && !branch.isPremature)) {
      // It may have reorganised while we asked.
      peer.penalise(UNMET_CLAIM_POINTS, 'its headers fall short of its claim');
      return undefined;
    }
    this.lag.noteDates(peer, branch.isPremature);
    if (branch.isPremature) this.warnOfClock(peer);
    const isBetter = (): boolean => isWanted() && branch.end.work > this.bestWork;
    return this.sampling.run(async () =>
      isBetter() ? branch.sample.check(options.chain.work).then(() => branch) : undefined,
    );
  }

  private async follow(branch: Branch, claim: Claim): Promise<void> {
    const { chain, peers, logger, trustBuriedProofs = false } = this.options;
    this.fetch?.stopper.abort();
    const progress = new ProgressLog(logger, branch.firstBatch[0].header.height - 1, branch.end.height);
    const fetch = (this.fetch = { branch, progress, stopper: new AbortController(), further: new WeakMap() });
    const trust = (peer: Peer): number => (peer === branch.peer ? 2 : Number(peer.isOutbound));
    let isInvalid = false;
    try {
      const options = {
        chain,
        busy: this.busy,
        signal: fetch.stopper.signal,
        candidates: () =>
          peers.all.filter(({ claim }) => claim.work > chain.tip.work).sort((a, b) => trust(b) - trust(a)),
        onStored: (height: number, count?: number) => progress.noteStored(height, count),
        onFailure: (error: unknown) => peers.report(error),
      };
      const obstacle = trustBuriedProofs ? await this.fetchKernels(branch, options) : undefined;
      const isStopped = (): boolean => fetch.stopper.signal.aborted;
      const needed = isStopped() ? undefined : await fetchBranch(branch, options);
      if (isStopped() || chain.tip.work >= branch.end.work) return;
      if (needed === undefined || !lacksWholeBlock(branch.peer, needed)) {
        return branch.peer.penalise(UNMET_CLAIM_POINTS, 'it does not give the blocks of its headers');
      }
      const mayGetBuried = trustBuriedProofs && branch.firstRootHeight !== undefined && obstacle !== 'long-rival';
      const until = performance.now() + DEAD_END_MS;
      this.deadEnds.set(branch.peer, { ourWork: chain.tip.work, until, claim: mayGetBuried ? claim : undefined });
      if (this.isDeadEnd(branch.peer)) this.notes.noteDeadEnd(needed, !trustBuriedProofs && isCovered(branch));
    } catch (error) {
      isInvalid = isProvableBlockFault(error);
      throw error;
    } finally {
      // A branch that gave way to a better one is that one's to answer for.
      if (!isInvalid && this.fetch === fetch) this.lag.noteMissed(branch.end);
      if (this.fetch === fetch) this.fetch = undefined;
    }
  }

  private async fetchKernels(branch: Branch, options: KernelFetchOptions): Promise<Obstacle | undefined> {
    const { store } = options.chain;
    const before = store.pruning.trustedUpTo;
    const obstacle = await new KernelFetch(branch, options).run();
    if (options.signal.aborted) return obstacle;
    if (store.pruning.trustedUpTo > before) this.notes.noteTrusted(store.pruning.trustedUpTo);
    if (obstacle) this.notes.noteObstacle(obstacle);
    return obstacle;
  }

  private warnOfClock(peer: Peer): void {
    if (this.warnedOfClock.has(peer)) return;
    this.warnedOfClock.add(peer);
    this.options.logger.warn(
      `Peer ${peer.name} has blocks from the future, which must wait. Is this machine's clock right?`,
      { event: 'peer.future_blocks', peer: peer.name },
    );
  }
}
