/**
 * Where things lie in the memory of a cache or dataset: a header, the data, then one slot for each hash under way.
 * A module can reach only one memory, so scratchpads have to live beside the data that they are mixed with.
 */
import { MAX_LANES } from '../engine.js';

export const LINE_BYTES = 64;
export const SCRATCHPAD_BYTES = 2 * 2 ** 20;
export const PROGRAM_BYTES = 128 + 8 * 256;
export const ITEMS_AT_ONCE = 2 * MAX_LANES;

/** Addresses. */
export const HEADER = {
  /** Eight tables of 256 words. */
  aesTables: 0,
  floatConstants: 0x2000,
  roundingModes: 0x2200,
  /** A byte. */
  isReleased: 0x2800,
  /** A byte for each slice of a dataset, or one for a cache. */
  filledParts: 0x3000,
  /** A byte for each slot. */
  takenSlots: 0x4000,
  /** The length of a cache's SuperscalarHash programs, then their bytes. */
  programs: 0x5000,
} as const;

export const DATA = 0x20000;

/** Offsets in a slot. The first 256 bytes are the register file, as it is hashed. */
export const SLOT = {
  r: 0,
  f: 64,
  e: 128,
  a: 192,
  /** The bits that every value of group E is given. */
  eBits: 256,
  /** The address of the rounding mode's constants. */
  rounding: 272,
  ma: 276,
  mx: 280,
  /** spAddr0 and spAddr1, as addresses. */
  lines: 284,
  iterationsLeft: 292,
  firstItem: 296,
  spare: 300,
  /** The addresses of readReg0 to readReg3. */
  addressRegisters: 304,
  /** An AES state of 64 bytes, and up to four lines of round keys. */
  aesState: 320,
  aesKeys: 384,
  program: 1024,
  /** In the first slot of those that run together: the address of each, */
  lanes: 4096,
  /** the numbers of the dataset items to fetch, a word each, with as many spare words, */
  itemNumbers: 4160,
  /** and two items for each lane, for this iteration and the next. */
  items: 4352,
  /** One block of Argon2's. */
  workBlock: 8192,
  scratchpad: 0x10000,
} as const;

export const REGISTER_FILE_BYTES = 256;
export const SLOT_BYTES = SLOT.scratchpad + SCRATCHPAD_BYTES;
