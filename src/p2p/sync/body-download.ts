// Bodies for proved headers: asked of several peers at once, bounded in bytes, and given out in order.
import { checkTxRoot } from '../../consensus/block-rules.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { decodingBlock, type ParsedBlock } from '../../protocol/block.js';
import { equalBytes } from '../../support/bytes.js';
import { Listeners } from '../../support/listeners.js';
import { inSlices, type Steps } from '../../support/time-slices.js';
import { isProvableBlockFault, PeerFault, PeerGoneError } from '../faults.js';
import { MAX_ANSWER_BYTES, MAX_BLOCKS_ASKED } from '../messages.js';
import type { Peer } from '../peer.js';
import { lacksWholeBlock } from '../pruned-peers.js';

const MAX_WAITING_HEADERS = 4096;
/** Of blocks that wait for their turn, and the most that open requests can bring. */
const MAX_WAITING_BYTES = 32 * 1024 * 1024;
/** Each time the next block has been awaited this long, one more peer is asked for it. Silent ones time out. */
const SECOND_ASK_MS = 2000;
const RECHECK_MS = 250;

export interface Delivery {
  block: ParsedBlock;
  from: Peer;
}

interface Slot extends HashedHeader {
  delivery: Delivery | undefined;
  openRequests: number;
  /** Until it is asked for, when it was added. */
  askedAt: number;
}

interface Source {
  /** `outrun` when another peer delivered what it had been asked for first, or its answer was short and small. */
  standing: 'untried' | 'good' | 'outrun';
  /** It lacks the block at this height, and so those above. It may well have those below. */
  lacksFrom: number;
  askedAt: number;
}

export interface BodyDownloadOptions {
  /** The peers that may have the branch, the likeliest first. */
  candidates: () => Peer[];
  /** Shared by all downloads, so that one that was given up leaves no peer with two requests. */
  busy: WeakSet<Peer>;
  onArrival: (blocks: ParsedBlock[]) => void;
  onFailure: (error: unknown) => void;
  signal: AbortSignal;
}

const sizeOf = (blocks: readonly ParsedBlock[]): number => blocks.reduce((sum, { bytes }) => sum + bytes.length, 0);

function* decodingAnswer(answer: readonly Uint8Array[], asked: readonly Slot[]): Steps<ParsedBlock[]> {
  const blocks: ParsedBlock[] = [];
  for (const [i, bytes] of answer.entries()) {
    const block = yield* decodingBlock(bytes);
    if (i >= asked.length || !equalBytes(block.hash, asked[i].hash)) throw new PeerFault('it was not asked for');
    checkTxRoot(block);
    blocks.push(block);
  }
  return blocks;
}

export class BodyDownload {
  private readonly slots: Slot[] = [];
  private readonly sources = new WeakMap<Peer, Source>();
  private readonly onChange = new Listeners<void>();
  private waitingBytes = 0;
  private blocksPerRequest = 16;
  private isComplete = false;

  constructor(private readonly options: BodyDownloadOptions) {}

  get nextHeight(): number | undefined {
    return this.slots.at(0)?.header.height;
  }

  /** Resolves when there is room for more. */
  async add(headers: readonly HashedHeader[]): Promise<void> {
    const askedAt = performance.now();
    // Slots of one shape keep the many scans of them quick.
    for (const { header, hash } of headers)
      this.slots.push({ header, hash, delivery: undefined, openRequests: 0, askedAt });
    this.ask();
    this.onChange.emit();
    while (this.slots.length > MAX_WAITING_HEADERS && !this.options.signal.aborted) await this.changed();
  }

  /** No more headers will come. */
  end(): void {
    this.isComplete = true;
    this.onChange.emit();
  }

  /** The next block in order. Undefined at the end, and when no peer is left to give it. */
  async next(): Promise<Delivery | undefined> {
    while (!this.options.signal.aborted) {
      const head = this.slots.at(0);
      if (head?.delivery) {
        this.skip(1);
        return head.delivery;
      }
      this.ask();
      if (head ? this.holdersOf(head).length === 0 : this.isComplete) break;
      await this.changed();
    }
    return undefined;
  }

  /** The blocks that `next` could give at once, up to the one that reaches `maxBytes`. */
  ready(maxBytes: number, maxBlocks = Infinity): ParsedBlock[] {
    const blocks: ParsedBlock[] = [];
    let bytes = 0;
    for (const { delivery } of this.slots) {
      if (!delivery || bytes >= maxBytes || blocks.length >= maxBlocks) break;
      blocks.push(delivery.block);
      bytes += delivery.block.size;
    }
    return blocks;
  }

  /** Passes over that many of the blocks that are `ready`. */
  skip(count: number): void {
    for (const { delivery } of this.slots.splice(0, count)) this.waitingBytes -= delivery?.block.size ?? 0;
    this.onChange.emit();
  }

  private changed(): Promise<unknown> {
    return this.onChange.next(RECHECK_MS, this.options.signal);
  }

  private sourceOf(peer: Peer): Source {
    let source = this.sources.get(peer);
    if (!source) this.sources.set(peer, (source = { standing: 'untried', lacksFrom: Infinity, askedAt: 0 }));
    return source;
  }

  private holdersOf({ header }: Slot): Peer[] {
    const mayHold = (peer: Peer): boolean =>
      peer.claim.height >= header.height &&
      !lacksWholeBlock(peer, header.height) &&
      header.height < this.sourceOf(peer).lacksFrom;
    return this.options.candidates().filter(mayHold);
  }

  /** Peers take turns. For an urgent block, one that has delivered before comes first; one that was outrun, last. */
  private pickFor(slot: Slot, isUrgent: boolean): Peer | undefined {
    const ranks = { good: 0, untried: isUrgent ? 1 : 0, outrun: 2 };
    const rankOf = (peer: Peer): number => ranks[this.sourceOf(peer).standing];
    const holders = this.holdersOf(slot);
    const needsOutrun = isUrgent || holders.every((peer) => rankOf(peer) === ranks.outrun);
    return holders
      .filter((peer) => !this.options.busy.has(peer) && (needsOutrun || rankOf(peer) < ranks.outrun))
      .sort((a, b) => rankOf(a) - rankOf(b) || this.sourceOf(a).askedAt - this.sourceOf(b).askedAt)
      .at(0);
  }

  private ask(): void {
    const { slots } = this;
    if (this.options.signal.aborted) return;
    const firstMissing = slots.findIndex(({ delivery }) => !delivery);
    if (firstMissing < 0) return;
    const { openRequests, askedAt } = slots[firstMissing];
    const isOverdue = (openRequests > 0 || firstMissing === 0) && performance.now() - askedAt > SECOND_ASK_MS;
    if (isOverdue) this.askFrom(firstMissing, true);
    for (let start = firstMissing; start < slots.length; start++) {
      if (slots[start].delivery || slots[start].openRequests > 0) continue;
      // The block that everything waits for is asked for whatever is waiting behind it.
      const hasRoom = start === 0 || this.waitingBytes + MAX_ANSWER_BYTES <= MAX_WAITING_BYTES;
      if (!hasRoom || !this.askFrom(start, false)) return;
    }
  }

  private askFrom(start: number, isUrgent: boolean): boolean {
    const peer = this.pickFor(this.slots[start], isUrgent);
    if (!peer) return false;
    const following = this.slots.slice(start, start + this.blocksPerRequest);
    const end = following.findIndex((slot) => slot.delivery || (slot.openRequests > 0 && !isUrgent));
    void this.fetch(peer, end < 0 ? following : following.slice(0, end));
    return true;
  }

  private async fetch(peer: Peer, asked: Slot[]): Promise<void> {
    const { busy, onFailure } = this.options;
    const askedAt = (this.sourceOf(peer).askedAt = performance.now());
    busy.add(peer);
    this.waitingBytes += MAX_ANSWER_BYTES;
    for (const slot of asked) {
      slot.openRequests++;
      slot.askedAt = askedAt;
    }
    try {
      const answer = await peer.request(
        'getBlocks',
        asked.map(({ hash }) => hash),
      );
      const blocks = await inSlices(decodingAnswer(answer, asked));
      if (!this.options.signal.aborted) this.take(peer, asked, blocks, askedAt);
    } catch (error) {
      if (isProvableBlockFault(error)) peer.ban(`a forged block (${error.message})`);
      else if (!(error instanceof PeerGoneError)) onFailure(error);
    }
    for (const slot of asked) slot.openRequests--;
    this.waitingBytes -= MAX_ANSWER_BYTES;
    busy.delete(peer);
    this.ask();
    this.onChange.emit();
  }

  private take(peer: Peer, asked: readonly Slot[], blocks: readonly ParsedBlock[], askedAt: number): void {
    const wasOutrun = asked[0].delivery !== undefined && asked[0].askedAt > askedAt;
    const isDrip = blocks.length < asked.length && sizeOf(blocks) < MAX_ANSWER_BYTES / 2;
    const source = this.sourceOf(peer);
    if (blocks.length === 0) source.lacksFrom = asked[0].header.height;
    else source.standing = wasOutrun || isDrip ? 'outrun' : 'good';
    const fresh = blocks.filter((block, i) => !asked[i].delivery && (asked[i].delivery = { block, from: peer }));
    if (fresh.length === 0) return;
    const size = sizeOf(fresh);
    this.waitingBytes += size;
    this.blocksPerRequest = Math.min(MAX_BLOCKS_ASKED, Math.ceil((MAX_ANSWER_BYTES * fresh.length) / size));
    this.options.onArrival(fresh);
  }
}
