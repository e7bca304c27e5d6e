/** One hash at a time in one slot (RandomX specification, 2). */
import { blake2b } from '@noble/hashes/blake2.js';
import { SlotAes } from './aes.js';
import { configure } from './iteration.js';
import { HEADER, REGISTER_FILE_BYTES, SLOT } from './layout.js';
import type { CoreFunctions } from './modules.js';
import { decodeProgram } from './program-decoder.js';
import type { Program } from './program.js';
import type { SharedMemory } from './shared-memory.js';

const HASH_BYTES = 32;

export class Lane {
  stage: 'idle' | 'begun' | 'run' = 'idle';
  readonly slot: number;
  readonly #view: DataView;
  readonly #registerFile: Uint8Array;
  readonly #aes: SlotAes;

  constructor(
    private readonly shared: SharedMemory,
    private readonly core: CoreFunctions,
  ) {
    this.slot = shared.takeSlot();
    const { buffer } = shared.memory;
    this.#view = new DataView(buffer);
    this.#registerFile = new Uint8Array(buffer, this.slot, REGISTER_FILE_BYTES);
    this.#aes = new SlotAes(core, new Uint8Array(buffer), this.slot);
  }

  begin(input: Uint8Array): void {
    this.#aes.seed(blake2b(input));
    this.#aes.fillScratchpad();
    this.stage = 'begun';
  }

  /** Makes the next program, and readies the registers for its first iteration. */
  loadProgram(isFirst: boolean): Program {
    const { slot } = this;
    if (isFirst) this.#view.setUint32(slot + SLOT.rounding, HEADER.roundingModes, true);
    else this.#aes.seed(blake2b(this.#registerFile));
    this.#aes.generateProgram();
    configure(this.#view, slot);
    this.core.beginLoop(slot);
    return { slot, instructions: decodeProgram(this.#view, slot + SLOT.program) };
  }

  /** Lists the lanes that run together, this one first. */
  lead(lanes: readonly Lane[]): void {
    lanes.forEach(({ slot }, index) => this.#view.setUint32(this.slot + SLOT.lanes + 4 * index, slot, true));
  }

  finish(): Uint8Array {
    this.#aes.fingerprint();
    this.stage = 'idle';
    return blake2b(this.#registerFile, { dkLen: HASH_BYTES });
  }

  close(): void {
    this.shared.returnSlot(this.slot);
  }
}
