/** Fills a cache with Argon2d (RFC 9106) in one lane. Libraries give only Argon2's tag, and RandomX needs its memory. */
import { blake2b } from '@noble/hashes/blake2.js';
import { concatBytes, u32Bytes, utf8 } from '../../support/bytes.js';
import { CACHE_BYTES } from '../engine.js';
import type { Code, I32, I64 } from './assembler/encoding.js';
import { doWhile, i32, i64, masked, plus, select, times, v128 } from './assembler/instructions.js';
import { ModuleBuilder, type Declare, type Local } from './assembler/module.js';
import { instantiate, type Memory, type Module } from './assembler/runtime.js';
import { highHalf, lowHalf } from './integers.js';
import { DATA } from './layout.js';

const BLOCK_BYTES = 1024;
const BLOCKS = CACHE_BYTES / BLOCK_BYTES;
const SEGMENT_BLOCKS = BLOCKS / 4;
const PASSES = 3;
const VERSION = 0x13;
const SALT = 'RandomX\x03';

/** 3.6 */
function permute(words: Local<'i64'>[]): Code {
  const step = (sum: Local<'i64'>, term: I64, rotated: Local<'i64'>, bits: number): Code => [
    sum.set(i64.add(i64.add(sum, term), i64.shl(i64.mul(lowHalf(sum), lowHalf(term)), i64.const32(1)))),
    rotated.set(i64.rotr(i64.xor(rotated, sum), i64.const32(bits))),
  ];
  const mix = (first: number, slant: number): Code => {
    const [a, b, c, d] = times(4, (row) => words[4 * row + ((first + slant * row) & 3)]);
    return [step(a, b, d, 32), step(c, d, b, 24), step(a, b, d, 16), step(c, d, b, 63)];
  };
  return [0, 1].map((slant) => times(4, (first) => mix(first, slant)));
}

/** Permutes each row of the work block, or each column: 8 cells of 16 bytes, `cellStride` apart. */
function permuteEach(declare: Declare, work: I32, stride: number, cellStride: number): Code {
  const cells = declare('i32');
  const words = times(16, () => declare('i64'));
  const offset = (word: number): number => cellStride * (word >> 1) + 8 * (word & 1);
  const body = [
    words.map((word, index) => word.set(i64.load(cells, offset(index)))),
    permute(words),
    words.map((word, index) => i64.store(cells, offset(index), word)),
    cells.set(plus(cells, stride)),
  ];
  return [cells.set(work), doWhile(body, i32.ltU(cells, plus(work, 8 * stride)))];
}

const blockAt = (step: I32): I32 => plus(i32.mul(masked(step, BLOCKS - 1), i32.const(BLOCK_BYTES)), DATA);

/** 3.4.2. Steps count blocks through all passes. */
function referenceOf(step: I32, previous: I32): I32 {
  const laterOldest = plus(masked(step, -SEGMENT_BLOCKS), -3 * SEGMENT_BLOCKS);
  const oldest = select(i32.ltU(step, i32.const(BLOCKS)), i32.const(0), laterOldest);
  const choices = i64.extendU(i32.sub(plus(step, -1), oldest));
  const random = i64.extendU(i32.load(previous));
  const age = i32.wrap(highHalf(i64.mul(choices, highHalf(i64.mul(random, random)))));
  return blockAt(i32.sub(plus(step, -2), age));
}

/** The first pass reads nothing that it has not written, so a fill that was cut short can begin again. */
function assemble(): Module {
  const module = new ModuleBuilder();
  const permuteBlock = module.define(undefined, 1, (declare, work) => [
    permuteEach(declare, work, 128, 16),
    permuteEach(declare, work, 16, 128),
  ]);
  for (const isFirstPass of [true, false]) {
    module.define(isFirstPass ? 'firstPass' : 'laterPass', 3, (declare, work, step, end) => {
      const [previous, reference, output, cell] = [declare('i32'), declare('i32'), declare('i32'), declare('v128')];
      const eachCell = (code: (at: number) => Code): Code => times(BLOCK_BYTES / 16, (index) => code(16 * index));
      const compress = [
        previous.set(blockAt(plus(step, -1))),
        reference.set(referenceOf(step, previous)),
        output.set(blockAt(step)),
        eachCell((at) => [
          cell.set(v128.xor(v128.load(previous, at), v128.load(reference, at))),
          v128.store(work, at, cell),
          v128.store(output, at, isFirstPass ? cell : v128.xor(cell, v128.load(output, at))),
        ]),
        permuteBlock(work),
        eachCell((at) => v128.store(output, at, v128.xor(v128.load(output, at), v128.load(work, at)))),
      ];
      return doWhile([compress, step.set(plus(step, 1))], i32.ltU(step, end));
    });
  }
  return module.compile();
}

/** H'(H0 ‖ index ‖ lane): a chain of hashes, each of which overwrites the second half of the one before. */
function firstBlock(key: Uint8Array, index: number): Uint8Array {
  const words = (...values: number[]): Uint8Array => concatBytes(values.map((value) => u32Bytes(value)));
  // Lanes, tag length, KiB, passes, version and type; the password; the salt; no secret and no associated data.
  const parameters = words(1, 0, BLOCKS, PASSES, VERSION, 0);
  const h0 = blake2b(concatBytes([parameters, words(key.length), key, words(SALT.length), utf8(SALT), words(0, 0)]));
  const block = new Uint8Array(BLOCK_BYTES);
  block.set(blake2b(concatBytes([words(BLOCK_BYTES), h0, words(index, 0)])));
  for (let at = 32; at + 64 <= BLOCK_BYTES; at += 32) block.set(blake2b(block.subarray(at - 32, at + 32)), at);
  return block;
}

/** V8 puts optimised code to use only at a call, never inside a running loop. */
const BLOCKS_PER_CALL = 256;

let compiled: Module | undefined;

/** `work` is the address of a spare block. */
export function fillWithArgon2d(memory: Memory, key: Uint8Array, work: number): void {
  const { firstPass, laterPass } = instantiate<'firstPass' | 'laterPass'>((compiled ??= assemble()), memory);
  for (const index of [0, 1]) new Uint8Array(memory.buffer).set(firstBlock(key, index), DATA + index * BLOCK_BYTES);
  for (let step = 0; step < PASSES * BLOCKS; step += BLOCKS_PER_CALL) {
    (step < BLOCKS ? firstPass : laterPass)(work, Math.max(step, 2), step + BLOCKS_PER_CALL);
  }
}
