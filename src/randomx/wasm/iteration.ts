/** All of a program's loop but its instructions (RandomX specification, 4.5 and 4.6). */
import type { Code, I32, I64 } from './assembler/encoding.js';
import { i32, i64, masked, plus, times, v128, when } from './assembler/instructions.js';
import type { Call, ModuleBuilder } from './assembler/module.js';
import { loadGroupE, loadGroupF } from './float-instructions.js';
import { highHalf } from './integers.js';
import { LINE_BYTES, SCRATCHPAD_BYTES, SLOT } from './layout.js';

const ITERATIONS = 2048;
const BASE_ITEMS = 2 ** 25;
const EXTRA_ITEMS = 2 ** 19 - 1;
const LINE_MASK = SCRATCHPAD_BYTES - LINE_BYTES;

/** Sets a slot's registers from the first 128 bytes of its program. The rounding mode stays as it was. */
export function configure(memory: DataView, slot: number): void {
  const quadword = (index: number): bigint => memory.getBigUint64(slot + SLOT.program + 8 * index, true);
  const word = (index: number): number => memory.getUint32(slot + SLOT.program + 8 * index, true);
  const setQuadword = (offset: number, value: bigint): void => memory.setBigUint64(slot + offset, value, true);
  const setWord = (offset: number, value: number): void => memory.setUint32(slot + offset, value, true);
  for (let index = 0; index < 8; index++) {
    const seed = quadword(index);
    setQuadword(SLOT.r + 8 * index, 0n);
    setQuadword(SLOT.a + 8 * index, ((1023n + (seed >> 59n)) << 52n) | BigInt.asUintN(52, seed));
  }
  for (let half = 0; half < 2; half++) {
    const seed = quadword(14 + half);
    setQuadword(SLOT.eBits + 8 * half, ((0x30n | (seed >> 60n)) << 56n) | BigInt.asUintN(22, seed));
  }
  for (let pair = 0; pair < 4; pair++) {
    setWord(SLOT.addressRegisters + 4 * pair, slot + SLOT.r + 8 * (2 * pair + ((word(12) >> pair) & 1)));
  }
  setWord(SLOT.ma, word(8));
  setWord(SLOT.mx, word(10));
  setWord(SLOT.firstItem, word(13) % (EXTRA_ITEMS + 1));
  setWord(SLOT.iterationsLeft, ITERATIONS);
}

/** `beginLoop(slot)` comes before a program's first iteration, and `endIteration(slot)` after each. */
export function defineIteration(module: ModuleBuilder, fetchItems: Call): void {
  const xorIntoRegisters = (slot: I32, line: I32, offset: number): Code =>
    times(8, (index) => {
      const register = SLOT.r + 8 * index;
      return i64.store(slot, register, i64.xor(i64.load(slot, register), i64.load(line, offset + 8 * index)));
    });

  // Steps 2 and 3.
  const loadRegisters = module.define(undefined, 3, (_, slot, ...lines) => [
    lines.map((line, index) => [
      line.set(i32.add(plus(slot, SLOT.scratchpad), masked(line, LINE_MASK))),
      i32.store(slot, SLOT.lines + 4 * index, line),
    ]),
    xorIntoRegisters(slot, lines[0], 0),
    times(4, (index) => [
      v128.store(slot, SLOT.f + 16 * index, loadGroupF(lines[1], 8 * index)),
      v128.store(slot, SLOT.e + 16 * index, loadGroupE(slot, lines[1], 32 + 8 * index)),
    ]),
  ]);

  module.define('beginLoop', 1, (_, slot) => loadRegisters(slot, i32.load(slot, SLOT.mx), i32.load(slot, SLOT.ma)));

  module.define('endIteration', 1, (declare, slot) => {
    const [ma, mx, left, line] = times(4, () => declare('i32'));
    const mixed = declare('i64');
    const addressRegister = (index: number): I64 => i64.load(i32.load(slot, SLOT.addressRegisters + 4 * index));
    const itemNumber = (address: I32): I32 =>
      i32.add(i32.load(slot, SLOT.firstItem), masked(i32.shrU(address, i32.const(6)), BASE_ITEMS - 1));
    return [
      // Steps 5 and 8.
      ma.set(i32.load(slot, SLOT.ma)),
      mx.set(i32.xor(i32.load(slot, SLOT.mx), i32.wrap(i64.xor(addressRegister(2), addressRegister(3))))),
      i32.store(slot, SLOT.ma, mx),
      i32.store(slot, SLOT.mx, ma),
      // Steps 6 and 7. An item's address is known an iteration ahead, so two are fetched at a time.
      left.set(i32.load(slot, SLOT.iterationsLeft)),
      when(i32.eqz(masked(left, 1)), [
        [ma, mx].map((address, index) => i32.store(slot, SLOT.itemNumbers + 4 * index, itemNumber(address))),
        fetchItems(plus(slot, SLOT.itemNumbers), plus(slot, SLOT.items), i32.const(2)),
      ]),
      line.set(i32.add(slot, i32.mul(masked(left, 1), i32.const(LINE_BYTES)))),
      xorIntoRegisters(slot, line, SLOT.items),
      // Steps 9 to 11.
      line.set(i32.load(slot, SLOT.lines + 4)),
      times(8, (index) => i64.store(line, 8 * index, i64.load(slot, SLOT.r + 8 * index))),
      line.set(i32.load(slot, SLOT.lines)),
      times(4, (index) => {
        const [f, e] = [SLOT.f + 16 * index, SLOT.e + 16 * index];
        return [
          v128.store(slot, f, v128.xor(v128.load(slot, f), v128.load(slot, e))),
          v128.store(line, 16 * index, v128.load(slot, f)),
        ];
      }),
      // Step 13, and the next iteration's steps 1 to 3.
      left.set(plus(left, -1)),
      i32.store(slot, SLOT.iterationsLeft, left),
      when(left, [
        mixed.set(i64.xor(addressRegister(0), addressRegister(1))),
        loadRegisters(slot, i32.wrap(mixed), i32.wrap(highHalf(mixed))),
      ]),
    ];
  });
}
