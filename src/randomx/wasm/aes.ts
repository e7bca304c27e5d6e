/** RandomX's AES generators and hash (specification, 3.2 to 3.4), by tables: nothing here is secret. */
import { blake2b } from '@noble/hashes/blake2.js';
import { concatBytes, utf8 } from '../../support/bytes.js';
import type { Code, I32 } from './assembler/encoding.js';
import { doWhile, i32, masked, plus, times } from './assembler/instructions.js';
import type { Declare, Local, ModuleBuilder } from './assembler/module.js';
import type { Functions } from './assembler/runtime.js';
import { HEADER, LINE_BYTES, PROGRAM_BYTES, SCRATCHPAD_BYTES, SLOT } from './layout.js';

const TABLE_BYTES = 1024;
const COLUMN_BYTES = 16;

const DIRECTIONS = {
  encrypt: { tables: HEADER.aesTables, rowShift: 1, mix: [2, 1, 1, 3] },
  decrypt: { tables: HEADER.aesTables + 4 * TABLE_BYTES, rowShift: 3, mix: [14, 9, 13, 11] },
};
type Direction = keyof typeof DIRECTIONS;
export type AesFunction = `${Direction}${'Fill' | 'Absorb'}`;

/** In AES's field, GF(2⁸). */
function product(left: number, right: number): number {
  return right === 0 ? 0 : (right & 1 ? left : 0) ^ product((left << 1) ^ (left & 0x80 ? 0x11b : 0), right >> 1);
}

/** FIPS 197, 5.1.1: the inverse, then an affine map. The powers of 3 are all the field but zero. */
function substitutionBox(): number[] {
  const powers = [1];
  while (powers.length < 255) powers.push(product(powers[powers.length - 1], 3));
  return times(256, (byte) => {
    const inverse = byte === 0 ? 0 : powers[(255 - powers.indexOf(byte)) % 255];
    const spread = inverse ^ (inverse << 1) ^ (inverse << 2) ^ (inverse << 3) ^ (inverse << 4);
    return (spread ^ (spread >> 8) ^ 0x63) & 0xff;
  });
}

export function writeAesTables(memory: Uint8Array): void {
  const write = ({ tables, mix }: (typeof DIRECTIONS)[Direction], byte: number, substitute: number): void => {
    for (let row = 0; row < 4; row++) {
      const word = times(4, (place) => product(substitute, mix[(place - row) & 3]));
      memory.set(word, tables + row * TABLE_BYTES + 4 * byte);
    }
  };
  substitutionBox().forEach((substitute, byte) => {
    write(DIRECTIONS.encrypt, byte, substitute);
    write(DIRECTIONS.decrypt, substitute, byte);
  });
}

/** What x86's AESENC or AESDEC does. */
function round(declare: Declare, direction: Direction, state: Local<'i32'>[], key: I32): Code {
  const { tables, rowShift } = DIRECTIONS[direction];
  const next = times(4, () => declare('i32'));
  const lookUp = (word: number, row: number): I32 => {
    const byte = masked(i32.shrU(state[(word + row * rowShift) & 3], i32.const(8 * row)), 0xff);
    return i32.load(i32.shl(byte, i32.const(2)), tables + row * TABLE_BYTES);
  };
  return [
    next.map((value, word) => value.set(times(4, (row) => lookUp(word, row)).reduce(i32.xor, i32.load(key, 4 * word)))),
    state.map((value, word) => value.set(next[word])),
  ];
}

/**
 * Each function takes one column of a state through a number of lines. `Fill` writes the state after each round with
 * one key, and `Absorb` takes the lines as its round keys.
 */
export function defineAes(module: ModuleBuilder): void {
  for (const direction of ['encrypt', 'decrypt'] as const) {
    for (const isFill of [true, false]) {
      module.define(direction + (isFill ? 'Fill' : 'Absorb'), isFill ? 4 : 3, (declare, column, line, count, key) => {
        const state = times(4, () => declare('i32'));
        const storeAt = (address: I32): Code => state.map((value, word) => i32.store(address, 4 * word, value));
        const step = isFill
          ? [round(declare, direction, state, key), storeAt(line)]
          : round(declare, direction, state, line);
        return [
          state.map((value, word) => value.set(i32.load(column, 4 * word))),
          doWhile([step, line.set(plus(line, LINE_BYTES)), count.set(plus(count, -1))], count),
          storeAt(column),
        ];
      });
    }
  }
}

function deriveKeys(): Record<'fill' | 'program' | 'fingerprintStart' | 'fingerprintEnd', Uint8Array> {
  const hashOf = (label: string, dkLen = 64): Uint8Array => blake2b(utf8(`RandomX ${label}`), { dkLen });
  const column = (keys: Uint8Array, index: number): Uint8Array =>
    keys.subarray(COLUMN_BYTES * index, COLUMN_BYTES * (index + 1));
  const [left, right] = [hashOf('AesGenerator4R keys 0-3'), hashOf('AesGenerator4R keys 4-7')];
  const extra = hashOf('AesHash1R xkeys', 32);
  return {
    fill: hashOf('AesGenerator1R keys'),
    program: concatBytes(times(4, (line) => [left, left, right, right].map((keys) => column(keys, line))).flat()),
    fingerprintStart: hashOf('AesHash1R state'),
    fingerprintEnd: concatBytes(times(8, (index) => column(extra, index >> 2))),
  };
}

let derivedKeys: ReturnType<typeof deriveKeys> | undefined;

/** A few lines at a time stay in the first-level cache for all four columns. */
const LINES_AT_ONCE = 256;

/** Works in one slot, whose `aesState` is the generators' state. */
export class SlotAes {
  readonly #keys = (derivedKeys ??= deriveKeys());

  constructor(
    private readonly functions: Functions<AesFunction>,
    private readonly memory: Uint8Array,
    private readonly slot: number,
  ) {}

  seed(state: Uint8Array): void {
    this.memory.set(state, this.slot + SLOT.aesState);
  }

  /** AesGenerator1R */
  fillScratchpad(): void {
    const { functions, slot } = this;
    const keys = this.#place(this.#keys.fill);
    for (let done = 0; done < SCRATCHPAD_BYTES; done += LINES_AT_ONCE * LINE_BYTES) {
      for (let at = 0; at < LINE_BYTES; at += COLUMN_BYTES) {
        const fill = at & COLUMN_BYTES ? functions.encryptFill : functions.decryptFill;
        fill(slot + SLOT.aesState + at, slot + SLOT.scratchpad + done + at, LINES_AT_ONCE, keys + at);
      }
    }
  }

  /** AesGenerator4R */
  generateProgram(): void {
    const state = this.slot + SLOT.aesState;
    const keys = this.#place(this.#keys.program);
    for (let done = 0; done < PROGRAM_BYTES; done += LINE_BYTES) {
      this.#absorb(state, keys, 4, 'decrypt');
      this.memory.copyWithin(this.slot + SLOT.program + done, state, state + LINE_BYTES);
    }
  }

  /** AesHash1R of the scratchpad, into the registers of group A. */
  fingerprint(): void {
    const state = this.slot + SLOT.a;
    this.memory.set(this.#keys.fingerprintStart, state);
    for (let done = 0; done < SCRATCHPAD_BYTES; done += LINES_AT_ONCE * LINE_BYTES) {
      this.#absorb(state, this.slot + SLOT.scratchpad + done, LINES_AT_ONCE, 'encrypt');
    }
    this.#absorb(state, this.#place(this.#keys.fingerprintEnd), 2, 'encrypt');
  }

  /** Columns 0 and 2 go in the given direction, and the others in the opposite one. */
  #absorb(state: number, lines: number, count: number, direction: Direction): void {
    for (let at = 0; at < LINE_BYTES; at += COLUMN_BYTES) {
      const encrypts = (direction === 'encrypt') === !(at & COLUMN_BYTES);
      (encrypts ? this.functions.encryptAbsorb : this.functions.decryptAbsorb)(state + at, lines + at, count);
    }
  }

  #place(keys: Uint8Array): number {
    this.memory.set(keys, this.slot + SLOT.aesKeys);
    return this.slot + SLOT.aesKeys;
  }
}
