// Signs that the network has blocks which we lack, though no fetch is under way.
import type { Chain } from '../../chain/chain.js';
import { InvalidatedError } from '../../chain/invalidation/shut-out.js';
import { UncoveredKernelsError } from '../../chain/kernels/uncovered.js';
import { RuleError } from '../../protocol/rule-error.js';
import type { Claim } from '../messages.js';
import type { Peer } from '../peer.js';
import type { PeerSet } from '../peer-set.js';

export interface Lag {
  /** The end of a branch that was proved to have more work, and whose blocks did not all come. */
  missedHeight?: number | undefined;
  /** The end of a chain that peers claim, and have not proved yet. */
  claimedHeight?: number | undefined;
  /** That chain has blocks that are dated ahead of our clock. */
  arePeersInFuture?: boolean | undefined;
  /** The rule that an outbound peer's blocks broke, if our chain has not grown since. */
  refusedRule?: string | undefined;
  /** They may have broken it only because kernels that this node trusted are false. */
  isTrustInDoubt?: boolean | undefined;
  /** Why a branch with more work cannot be had from peers that have pruned, if our chain has not grown since. */
  prunedReason?: string | undefined;
  /** How many peers follow a chain that has more work than ours, and an invalidated block. */
  peersOnInvalidated?: number | undefined;
}

export class LagSigns {
  private missed: Pick<Claim, 'height' | 'work'> | undefined;
  private refused: { error: RuleError; ourWork: bigint } | undefined;
  private pruned: { reason: string; ourWork: bigint } | undefined;
  private readonly inFuture = new WeakSet<Peer>();
  private onInvalidatedChain = new WeakSet<Peer>();

  constructor(
    private readonly chain: Chain,
    private readonly peers: PeerSet,
  ) {}

  noteMissed({ height, work }: Pick<Claim, 'height' | 'work'>): void {
    if (work > (this.missed?.work ?? 0n)) this.missed = { height, work };
  }

  /** Anyone can connect and send a bad block, so an inbound peer's is no sign. Nor is one of a peer that is too old. */
  noteRefused(peer: Peer, error: unknown): void {
    if (error instanceof InvalidatedError) this.onInvalidatedChain.add(peer);
    else if (peer.isOutbound && !peer.isTooOld && error instanceof RuleError)
      this.refused = { error, ourWork: this.chain.tip.work };
  }

  /** Such a peer has more work, and no block that we want. */
  followsInvalidated(peer: Peer): boolean {
    return this.onInvalidatedChain.has(peer);
  }

  /** For when the operator has changed which chains count. */
  forget(): void {
    this.missed = this.refused = this.pruned = undefined;
    this.onInvalidatedChain = new WeakSet();
  }

  notePruned(reason: string): void {
    this.pruned = { reason, ourWork: this.chain.tip.work };
  }

  /** For a peer whose headers hold. */
  noteDates(peer: Peer, areInFuture: boolean): void {
    this.onInvalidatedChain.delete(peer);
    this.inFuture[areInFuture ? 'add' : 'delete'](peer);
  }

  read(): Lag {
    const { work } = this.chain.tip;
    const ahead = this.believedAhead();
    const refusal = this.refused?.ourWork === work ? this.refused.error : undefined;
    return {
      missedHeight: this.missed && this.missed.work > work ? this.missed.height : undefined,
      claimedHeight: ahead.length > 0 ? Math.min(...ahead.map(({ claim }) => claim.height)) : undefined,
      arePeersInFuture: ahead.some((peer) => this.inFuture.has(peer)),
      refusedRule: refusal?.rule,
      isTrustInDoubt: refusal && refusal instanceof UncoveredKernelsError,
      prunedReason: this.pruned?.ourWork === work ? this.pruned.reason : undefined,
      peersOnInvalidated: this.peers.able.filter((peer) => this.followsInvalidated(peer) && peer.claim.work > work)
        .length,
    };
  }

  /** A claim costs nothing, so it takes half of the peers that we chose, or of all if we chose none. */
  private believedAhead(): Peer[] {
    const able = this.peers.able.filter((peer) => !this.followsInvalidated(peer));
    const outbound = able.filter(({ isOutbound }) => isOutbound);
    const witnesses = outbound.length > 0 ? outbound : able;
    const ahead = witnesses.filter(({ claim }) => claim.work > this.chain.tip.work);
    return 2 * ahead.length >= witnesses.length ? ahead : [];
  }
}
