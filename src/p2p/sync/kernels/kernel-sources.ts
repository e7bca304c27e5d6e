// Asks peers for kernels and judges each answer. Whatever is wrong with one is its sender's fault.
import type { Chain } from '../../../chain/chain.js';
import { type JudgedKernels, judgingKernels } from '../../../chain/kernels/judge-kernels.js';
import { mayStemFromTrust } from '../../../chain/kernels/uncovered.js';
import type { HashedHeader } from '../../../consensus/header-state.js';
import type { KernelBlock } from '../../../protocol/block.js';
import { decodeKernelBlock } from '../../../protocol/kernel-block.js';
import { RuleError } from '../../../protocol/rule-error.js';
import type { ChainEntry } from '../../../storage/records.js';
import { equalBytes } from '../../../support/bytes.js';
import { inSlices, type Steps } from '../../../support/time-slices.js';
import { isProvableBlockFault, PeerFault, PeerGoneError } from '../../faults.js';
import { MAX_ANSWER_BYTES, MAX_WHOLE_BYTES_READ } from '../../messages.js';
import type { Peer } from '../../peer.js';

export interface KernelRun {
  from: Peer;
  /** At least one. */
  blocks: JudgedKernels[];
  last: ChainEntry;
  bytes: number;
}

interface Source {
  spentMs: number;
  isGivenUp: boolean;
  /** Its last answer was cut short before this block, with that many bytes to spare. */
  cut?: { before: Uint8Array; room: number } | undefined;
}

function* decodingAnswer(answer: readonly Uint8Array[], asked: readonly HashedHeader[]): Steps<KernelBlock[]> {
  const blocks: KernelBlock[] = [];
  for (const [i, bytes] of answer.entries()) {
    const block = decodeKernelBlock(bytes);
    if (i >= asked.length || !equalBytes(block.hash, asked[i].hash)) throw new PeerFault('they were not asked for');
    blocks.push(block);
    yield;
  }
  return blocks;
}

export class KernelSources {
  private readonly sources = new WeakMap<Peer, Source>();
  private spentOnInboundMs = 0;

  constructor(
    private readonly candidates: () => Peer[],
    private readonly chain: Chain,
  ) {}

  /**
   * Whoever has taken least of our time, so that a slow peer is seldom asked. A new identity costs nothing, so inbound
   * peers share one account.
   */
  pick(): Peer | undefined {
    const spentOn = (peer: Peer): number => this.sourceOf(peer).spentMs;
    const charged = (peer: Peer): number => (peer.isOutbound ? spentOn(peer) : this.spentOnInboundMs);
    return this.candidates()
      .filter((peer) => peer.features.kernels > 0 && !this.sourceOf(peer).isGivenUp)
      .sort((a, b) => charged(a) - charged(b) || Number(b.isOutbound) - Number(a.isOutbound) || spentOn(a) - spentOn(b))
      .at(0);
  }

  /**
   * The first of the blocks asked for, which follow `parent`. Undefined if the peer is of no use, and is given up.
   * `unconfirmed` is the stored block that they build on, while no root of this branch has confirmed its kernels.
   */
  async ask(
    peer: Peer,
    parent: ChainEntry,
    asked: readonly HashedHeader[],
    unconfirmed?: ChainEntry,
  ): Promise<KernelRun | undefined> {
    const [source, askedAt] = [this.sourceOf(peer), performance.now()];
    try {
      const hashes = asked.map(({ hash }) => hash);
      const answer = await peer.request('getKernels', hashes).finally(() => this.charge(peer, askedAt));
      const isDrip =
        answer.length > 0 &&
        source.cut &&
        equalBytes(source.cut.before, hashes[0]) &&
        answer[0].length <= source.cut.room;
      if (answer.length === 0 || isDrip) return this.giveUp(peer);
      const bytes = answer.reduce((sum, { length }) => sum + length, 0);
      const decoded = await inSlices(decodingAnswer(answer, asked));
      const blocks = await inSlices(judgingKernels(parent, decoded, this.chain.params.network));
      // The sizes have been held to the kernels, so a peer cannot excuse a short answer by overstating them.
      const hasReadEnough = decoded.reduce((sum, { size }) => sum + size, 0) > MAX_WHOLE_BYTES_READ;
      const next = hasReadEnough ? undefined : hashes.at(answer.length);
      source.cut = next && { before: next, room: MAX_ANSWER_BYTES - bytes };
      return { from: peer, blocks, last: blocks[blocks.length - 1].entry, bytes };
    } catch (error) {
      const mayBeOurs =
        unconfirmed && error instanceof RuleError && mayStemFromTrust(this.chain.store, unconfirmed, error);
      if (mayBeOurs) return this.giveUp(peer);
      if (isProvableBlockFault(error)) return this.blame(peer, error.message);
      if (error instanceof PeerGoneError) return this.giveUp(peer);
      throw error;
    }
  }

  /** Blocks whose kernels have fitted in one answer. A peer that must read them whole may need several. */
  async askAll(peer: Peer, parent: ChainEntry, asked: readonly HashedHeader[]): Promise<KernelRun | undefined> {
    let run = await this.ask(peer, parent, asked);
    while (run && run.blocks.length < asked.length) {
      if (run.bytes >= MAX_ANSWER_BYTES) return this.giveUp(peer);
      const more = await this.ask(peer, run.last, asked.slice(run.blocks.length));
      run = more && { ...more, blocks: [...run.blocks, ...more.blocks], bytes: run.bytes + more.bytes };
    }
    return run;
  }

  blame(peer: Peer, finding: string): undefined {
    peer.ban(`false kernels (${finding})`);
    return this.giveUp(peer);
  }

  giveUp(peer: Peer): undefined {
    this.sourceOf(peer).isGivenUp = true;
    return undefined;
  }

  private charge(peer: Peer, askedAt: number): void {
    const spentMs = performance.now() - askedAt;
    this.sourceOf(peer).spentMs += spentMs;
    if (!peer.isOutbound) this.spentOnInboundMs += spentMs;
  }

  private sourceOf(peer: Peer): Source {
    let source = this.sources.get(peer);
    if (!source) this.sources.set(peer, (source = { spentMs: 0, isGivenUp: false }));
    return source;
  }
}
