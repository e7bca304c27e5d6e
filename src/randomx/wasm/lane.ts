/** One hash at a time in one slot (RandomX specification, 2). */
import { blake2b } from '@noble/hashes/blake2.js';
import { SlotAes } from './aes.js';
import { instantiate } from './assembler/runtime.js';
import { configure } from './iteration.js';
import { HEADER, REGISTER_FILE_BYTES, SLOT } from './layout.js';
import type { CoreFunctions } from './modules.js';
import { decodeProgram } from './program-decoder.js';
import { compileProgram } from './program.js';
import type { SharedMemory } from './shared-memory.js';

const PROGRAMS = 8;
const HASH_BYTES = 32;

export class Lane {
  stage: 'idle' | 'begun' | 'run' = 'idle';
  readonly #slot: number;
  readonly #view: DataView;
  readonly #registerFile: Uint8Array;
  readonly #aes: SlotAes;

  constructor(
    private readonly shared: SharedMemory,
    private readonly core: CoreFunctions,
  ) {
    this.#slot = shared.takeSlot();
    const { buffer } = shared.memory;
    this.#view = new DataView(buffer);
    this.#registerFile = new Uint8Array(buffer, this.#slot, REGISTER_FILE_BYTES);
    this.#aes = new SlotAes(core, new Uint8Array(buffer), this.#slot);
  }

  begin(input: Uint8Array): void {
    this.#aes.seed(blake2b(input));
    this.#aes.fillScratchpad();
    this.stage = 'begun';
  }

  run(): void {
    const slot = this.#slot;
    this.stage = 'idle';
    this.#view.setUint32(slot + SLOT.rounding, HEADER.roundingModes, true);
    for (let program = 0; program < PROGRAMS; program++) {
      if (program > 0) this.#aes.seed(blake2b(this.#registerFile));
      this.#aes.generateProgram();
      configure(this.#view, slot);
      const module = compileProgram(decodeProgram(this.#view, slot + SLOT.program), slot);
      this.core.beginLoop(slot);
      instantiate<'run'>(module, this.shared.memory, this.core).run();
    }
    this.stage = 'run';
  }

  finish(): Uint8Array {
    this.#aes.fingerprint();
    this.stage = 'idle';
    return blake2b(this.#registerFile, { dkLen: HASH_BYTES });
  }

  close(): void {
    this.shared.returnSlot(this.#slot);
  }
}
