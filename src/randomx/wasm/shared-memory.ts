/** The memory of a cache or dataset, with the bookkeeping that all threads share in its header. */
import { threadId } from 'node:worker_threads';
import { CoinCyncError } from '../../support/errors.js';
import { CACHE_BYTES, DATASET_BYTES, DATASET_SLICES, noMemoryFor, type MemoryHandle } from '../engine.js';
import { writeAesTables } from './aes.js';
import { createMemory, MAX_PAGES, PAGE_BYTES, type Memory } from './assembler/runtime.js';
import { collectSoon } from './collector.js';
import { DATA, HEADER, SLOT_BYTES } from './layout.js';
import { writeFloatConstants } from './rounding.js';

type Kind = MemoryHandle['kind'];

const DATA_BYTES = { cache: CACHE_BYTES, dataset: DATASET_BYTES };
const PARTS = { cache: 1, dataset: DATASET_SLICES };

let allocations = 0;

export function allocate<Of extends Kind>(kind: Of): { kind: Of; id: number; memory: Memory } {
  let memory: Memory;
  try {
    memory = createMemory(DATA + DATA_BYTES[kind]);
  } catch {
    throw noMemoryFor(kind);
  }
  writeAesTables(new Uint8Array(memory.buffer, 0, DATA));
  writeFloatConstants(new DataView(memory.buffer));
  return { kind, id: threadId * 2 ** 32 + ++allocations, memory };
}

export function release(handle: MemoryHandle): void {
  if (!handle.memory) return;
  Atomics.store(new Uint8Array((handle.memory as Memory).buffer, 0, DATA), HEADER.isReleased, 1);
  handle.memory = undefined;
  collectSoon();
}

/** One thread's hold on the memory of a handle, which lasts as long as this object. */
export class SharedMemory {
  readonly memory: Memory;
  readonly kind: Kind;
  readonly id: number;
  readonly #header: Uint8Array;

  constructor(handle: MemoryHandle, kind = handle.kind) {
    const memory = handle.memory as Memory | undefined;
    const header = memory && new Uint8Array(memory.buffer, 0, DATA);
    if (!header || Atomics.load(header, HEADER.isReleased)) {
      throw new RangeError('the RandomX cache or dataset has been released');
    }
    if (handle.kind !== kind) throw new RangeError('the wrong kind of RandomX memory');
    [this.memory, this.kind, this.id, this.#header] = [memory, kind, handle.id, header];
  }

  /** A cache's SuperscalarHash programs. */
  get programs(): Uint8Array {
    const length = new DataView(this.#header.buffer).getUint32(HEADER.programs, true);
    return this.#header.slice(HEADER.programs + 4, HEADER.programs + 4 + length);
  }

  set programs(programs: Uint8Array) {
    new DataView(this.#header.buffer).setUint32(HEADER.programs, programs.length, true);
    this.#header.set(programs, HEADER.programs + 4);
  }

  /** A part counts only once it is whole, since a thread can be ended in the middle of one. */
  fillOnce(part: number, fill: () => void): void {
    if (Atomics.load(this.#header, HEADER.filledParts + part)) return;
    fill();
    Atomics.store(this.#header, HEADER.filledParts + part, 1);
  }

  requireFilled(): this {
    for (let part = 0; part < PARTS[this.kind]; part++) {
      if (!Atomics.load(this.#header, HEADER.filledParts + part)) {
        throw new RangeError('the RandomX cache or dataset is not filled yet');
      }
    }
    return this;
  }

  /** The address of a free slot. One whose thread dies stays taken. */
  takeSlot(): number {
    const first = DATA + DATA_BYTES[this.kind];
    const slots = Math.floor((MAX_PAGES * PAGE_BYTES - first) / SLOT_BYTES);
    for (let index = 0; index < slots; index++) {
      if (Atomics.exchange(this.#header, HEADER.takenSlots + index, 1)) continue;
      const slot = first + index * SLOT_BYTES;
      try {
        this.#growTo(slot + SLOT_BYTES);
      } catch {
        this.returnSlot(slot);
        throw new CoinCyncError('There is not enough memory for a RandomX scratchpad.');
      }
      return slot;
    }
    throw new CoinCyncError(`RandomX in WebAssembly runs at most ${slots} hashes at once on a ${this.kind}.`);
  }

  returnSlot(slot: number): void {
    Atomics.store(this.#header, HEADER.takenSlots + (slot - DATA - DATA_BYTES[this.kind]) / SLOT_BYTES, 0);
  }

  withSlot(use: (slot: number) => void): void {
    const slot = this.takeSlot();
    try {
      use(slot);
    } finally {
      this.returnSlot(slot);
      collectSoon();
    }
  }

  /** Growing by nothing shows this thread what others have added. Small steps keep racing threads from overshooting. */
  #growTo(bytes: number): void {
    while (this.memory.grow(0) * PAGE_BYTES < bytes) this.memory.grow(SLOT_BYTES / PAGE_BYTES);
  }
}
