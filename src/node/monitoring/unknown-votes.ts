// Votes on bits that this version gives no meaning. They are no part of consensus, so they are counted only in memory.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { UnknownBit } from '../../api/upgrade-outlook.js';
import type { Chain } from '../../chain/chain.js';
import { SIGNAL_THRESHOLD, SIGNAL_WINDOW, windowStartOf } from '../../consensus/signalling.js';
import { decodeCoinbaseOf } from '../../protocol/block.js';
import { unknownBitsIn } from '../../protocol/cips.js';
import { readCoinbaseExtra } from '../../protocol/coinbase.js';
import type { Kernel } from '../../protocol/transaction.js';
import type { ChainStore } from '../../storage/chain-store.js';
import { inSlices, type Steps } from '../../support/time-slices.js';

/** Half of a window: no small miner can raise the alarm, and it comes over a window before any rule changes. */
const ALARMING_VOTES = SIGNAL_WINDOW / 2;
/** A node that refuses the first block under new rules stops two windows after the one that passed them. */
const WINDOWS_REMEMBERED = 3;

const firstRemembered = (height: number): number =>
  Math.max(1, windowStartOf(height + 1) - (WINDOWS_REMEMBERED - 1) * SIGNAL_WINDOW);

const coinbaseOf = (store: ChainStore, hash: Uint8Array): Kernel =>
  store.isWhole(hash) ? decodeCoinbaseOf(store.blockBytes(hash)) : store.kernelBlock(hash).transactions[0];

/** `votes` gives the unknown bits of each block that sets any, by its height. */
export function tallyUnknownBits(votes: ReadonlyMap<number, readonly number[]>, height: number): UnknownBit[] {
  const [first, current] = [firstRemembered(height), windowStartOf(height + 1)];
  const windowsByBit = new Map<number, Map<number, number>>();
  for (const [at, bits] of votes) {
    if (at < first) continue;
    const start = windowStartOf(at);
    for (const bit of bits) {
      const windows = windowsByBit.get(bit) ?? new Map<number, number>();
      windowsByBit.set(bit, windows.set(start, (windows.get(start) ?? 0) + 1));
    }
  }
  return Array.from(windowsByBit, ([bit, windows]): UnknownBit => {
    const most = Math.max(...windows.values());
    const passed = [...windows].filter(([, count]) => count >= SIGNAL_THRESHOLD).map(([start]) => start);
    return {
      bit,
      signals: windows.get(current) ?? 0,
      most_signals: most,
      upgrade_needed: most >= ALARMING_VOTES,
      ...(passed.length > 0 && { active_from: Math.min(...passed) + 2 * SIGNAL_WINDOW }),
    };
  }).sort((a, b) => b.most_signals - a.most_signals || a.bit - b.bit);
}

export class UnknownVotes {
  private readonly votes = new Map<number, number[]>();
  private countedUpTo = 0;
  private tally: UnknownBit[] | undefined;
  private reading: Promise<void> | undefined;
  private isClosed = false;

  constructor(private readonly chain: Chain) {
    chain.onTipChange.add(({ fork, block }) => {
      this.tally = undefined;
      this.forgetAbove(fork.header.height);
      if (block.header.height === this.countedUpTo + 1) this.countNext(block.transactions[0]);
      else this.catchUp();
    });
    this.catchUp();
  }

  /** The most voted first. For a moment after a start or a reorganisation it lacks blocks: see `counted`. */
  get bits(): UnknownBit[] {
    return (this.tally ??= tallyUnknownBits(this.votes, this.chain.height));
  }

  async counted(): Promise<UnknownBit[]> {
    await this.reading;
    return this.bits;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.reading;
  }

  private forgetAbove(height: number): void {
    if (height >= this.countedUpTo) return;
    // Older windows may come back into view, and their votes are forgotten.
    const keepsWindow = firstRemembered(height) === firstRemembered(this.countedUpTo);
    this.countedUpTo = keepsWindow ? height : 0;
    for (const at of this.votes.keys()) if (at > this.countedUpTo) this.votes.delete(at);
  }

  private countNext(coinbase: Kernel): void {
    const height = ++this.countedUpTo;
    const bits = unknownBitsIn(readCoinbaseExtra(coinbase.extra)?.signalBits ?? 0);
    if (bits.length > 0) this.votes.set(height, bits);
    const first = firstRemembered(height);
    for (const at of this.votes.keys()) {
      if (at >= first) break;
      this.votes.delete(at);
    }
    this.tally = undefined;
  }

  private catchUp(): void {
    this.reading ??= nextTurn()
      .then(() => inSlices(this.readStored()))
      // A database that fails says so itself, and stops the node. The next block starts another try.
      .catch(() => undefined)
      .finally(() => (this.reading = undefined));
  }

  private *readStored(): Steps {
    const { chain } = this;
    while (!this.isClosed && this.countedUpTo < chain.height) {
      this.countedUpTo = Math.max(this.countedUpTo, firstRemembered(chain.height) - 1);
      const hash = chain.store.hashAt(this.countedUpTo + 1);
      if (!hash) return;
      this.countNext(coinbaseOf(chain.store, hash));
      yield;
    }
  }
}
