import type { Machine, MemoryHandle } from './engine.js';
import { type LanePlan, LaneTuner } from './lane-tuner.js';
import { engine } from './select-engine.js';
import { forcedLanes } from './switches.js';

/** Where miners count: the low four bytes of the header's nonce, in the proof-of-work input. */
export const NONCE_OFFSET = 39;

export interface NonceSearch {
  /** The proof-of-work input. It is not changed, and its four bytes at NONCE_OFFSET are ignored. */
  input: Uint8Array;
  firstNonce: number;
  /** The search blocks its thread for this many hashes. `firstNonce + count` is at most 2³². */
  count: number;
  /** 32 bytes, little-endian. */
  target: Uint8Array;
}

export interface FoundNonce {
  nonce: number;
  hash: Uint8Array;
}

function isAtMost(hash: Uint8Array, target: Uint8Array): boolean {
  const highestDifference = hash.findLastIndex((byte, index) => byte !== target[index]);
  return highestDifference < 0 || hash[highestDifference] < target[highestDifference];
}

/** Hashes on the calling thread: in light mode on a cache, in fast mode on a dataset. */
export class Vm {
  readonly #machine: Machine;
  readonly #fixedPlan: LanePlan | undefined;
  readonly #tuner = new LaneTuner();

  /** Keeps the memory alive until `close`, even if another thread releases it. Throws if it is already released. */
  constructor(memory: MemoryHandle, lanes = forcedLanes(), walksAhead = false) {
    const fixedLanes = lanes ?? engine().lanes[memory.kind];
    this.#fixedPlan = fixedLanes === undefined ? undefined : { lanes: fixedLanes, walksAhead };
    this.#machine = engine().createMachine(memory);
  }

  /** How many hashes the next call runs at once. A multiple of it is the most efficient count. */
  get lanes(): number {
    return this.#plan.lanes;
  }

  get #plan(): LanePlan {
    return this.#fixedPlan ?? this.#tuner.plan;
  }

  hash(input: Uint8Array): Uint8Array {
    return this.hashAll([input])[0];
  }

  hashAll(inputs: readonly Uint8Array[]): Uint8Array[] {
    const hashes: Uint8Array[] = [];
    this.#hashEach(
      inputs.length,
      (index) => inputs[index],
      (hash) => hashes.push(hash),
    );
    return hashes;
  }

  /** Every nonce of the range whose hash is at or below the target, in order. */
  search({ input, firstNonce, count, target }: NonceSearch): FoundNonce[] {
    const end = firstNonce + count;
    if (input.length < NONCE_OFFSET + 4) throw new RangeError('the input is too short to hold a nonce');
    if (target.length !== 32) throw new RangeError('the target must have 32 bytes');
    if (firstNonce >>> 0 !== firstNonce || !Number.isInteger(count) || count < 0 || end > 2 ** 32) {
      throw new RangeError('nonces must be integers from 0 to 2^32 - 1');
    }
    const candidate = Buffer.from(input);
    const inputAt = (index: number): Uint8Array => {
      candidate.writeUInt32LE(firstNonce + index, NONCE_OFFSET);
      return candidate;
    };
    const found: FoundNonce[] = [];
    this.#hashEach(count, inputAt, (hash, index) => {
      if (isAtMost(hash, target)) found.push({ nonce: firstNonce + index, hash });
    });
    return found;
  }

  close(): void {
    this.#machine.close();
  }

  /** Input i goes to lane i mod `lanes`, and the hashes come in order. */
  #hashEach(
    count: number,
    inputAt: (index: number) => Uint8Array,
    take: (hash: Uint8Array, index: number) => void,
  ): void {
    const { lanes, walksAhead } = this.#plan;
    this.#machine.walkAhead?.(walksAhead);
    const startedAt = performance.now();
    for (let lane = 0; lane < Math.min(lanes, count); lane++) this.#machine.begin(lane, inputAt(lane));
    for (let index = 0; index < count; index++) {
      if (index % lanes === 0) this.#machine.run(Math.min(lanes, count - index));
      take(this.#machine.finish(index % lanes, index + lanes < count ? inputAt(index + lanes) : undefined), index);
    }
    if (count >= lanes) this.#tuner.record(count, performance.now() - startedAt);
  }
}
