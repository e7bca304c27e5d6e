/** All of a program's loop but its instructions (RandomX specification, 4.5 and 4.6). */
import type { Code, I32, I64 } from './assembler/encoding.js';
import { doWhile, i32, i64, masked, plus, times, v128, when } from './assembler/instructions.js';
import type { Call, Declare, Local, ModuleBuilder } from './assembler/module.js';
import { loadGroupE, loadGroupF } from './called-instructions.js';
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

const addressRegister = (slot: I32, index: number): I64 => i64.load(i32.load(slot, SLOT.addressRegisters + 4 * index));

const xorIntoRegisters = (slot: I32, line: I32): Code =>
  times(8, (index) => {
    const register = SLOT.r + 8 * index;
    return i64.store(slot, register, i64.xor(i64.load(slot, register), i64.load(line, 8 * index)));
  });

/** Step 1, given spAddr0 and spAddr1. */
const chooseLines = (slot: I32, addresses: I32[]): Code =>
  addresses.map((address, index) =>
    i32.store(slot, SLOT.lines + 4 * index, i32.add(plus(slot, SLOT.scratchpad), masked(address, LINE_MASK))),
  );

/** Steps 2 and 3. */
const loadRegisters = (slot: I32, line: Local<'i32'>): Code => [
  line.set(i32.load(slot, SLOT.lines)),
  xorIntoRegisters(slot, line),
  line.set(i32.load(slot, SLOT.lines + 4)),
  times(4, (index) => [
    v128.store(slot, SLOT.f + 16 * index, loadGroupF(line, 8 * index)),
    v128.store(slot, SLOT.e + 16 * index, loadGroupE(slot, line, 32 + 8 * index)),
  ]),
];

/** Steps 5 and 8. Writes the numbers of this iteration's item and the next one's at `numbers`. */
function chooseItems(declare: Declare, slot: I32, numbers: I32): Code {
  const [ma, mx] = [declare('i32'), declare('i32')];
  const itemNumber = (address: I32): I32 =>
    i32.add(i32.load(slot, SLOT.firstItem), masked(i32.shrU(address, i32.const(6)), BASE_ITEMS - 1));
  return [
    ma.set(i32.load(slot, SLOT.ma)),
    mx.set(i32.xor(i32.load(slot, SLOT.mx), i32.wrap(i64.xor(addressRegister(slot, 2), addressRegister(slot, 3))))),
    i32.store(slot, SLOT.ma, mx),
    i32.store(slot, SLOT.mx, ma),
    [ma, mx].map((address, index) => i32.store(numbers, 4 * index, itemNumber(address))),
  ];
}

/** Steps 9 to 11. */
const storeRegisters = (slot: I32, line: Local<'i32'>): Code => [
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
];

/**
 * `beginLoop(slot)` comes before a program's first iteration. `endIteration(first, lanes, iterationsLeft)` comes after
 * each, for all the lanes that the slot `first` lists. Their items are fetched together, so that the waits for memory
 * overlap; and two iterations' at a time, since an item's address is known an iteration ahead.
 */
export function defineIteration(module: ModuleBuilder, fetchItems: Call): void {
  module.define('beginLoop', 1, (declare, slot) => [
    chooseLines(slot, [i32.load(slot, SLOT.mx), i32.load(slot, SLOT.ma)]),
    loadRegisters(slot, declare('i32')),
  ]);

  module.define('endIteration', 3, (declare, first, lanes, left) => {
    const [lane, slot, line, isSecond] = times(4, () => declare('i32'));
    const mixed = declare('i64');
    const entry = (offset: number, bytes: number): I32 => i32.add(plus(first, offset), i32.mul(lane, i32.const(bytes)));
    const forEachLane = (...body: Code[]): Code => [
      lane.set(i32.const(0)),
      doWhile([slot.set(i32.load(entry(SLOT.lanes, 4))), body, lane.set(plus(lane, 1))], i32.ltU(lane, lanes)),
    ];
    const firstWordOfLine = (index: number): I32 => i32.load(i32.load(slot, SLOT.lines + 4 * index));
    return [
      isSecond.set(masked(left, 1)),
      forEachLane(chooseItems(declare, slot, entry(SLOT.itemNumbers, 8))),
      when(
        i32.eqz(isSecond),
        fetchItems(plus(first, SLOT.itemNumbers), plus(first, SLOT.items), i32.add(lanes, lanes)),
      ),
      forEachLane(
        line.set(i32.add(entry(SLOT.items, 2 * LINE_BYTES), i32.mul(isSecond, i32.const(LINE_BYTES)))),
        xorIntoRegisters(slot, line),
        storeRegisters(slot, line),
        mixed.set(i64.xor(addressRegister(slot, 0), addressRegister(slot, 1))),
        chooseLines(slot, [i32.wrap(mixed), i32.wrap(highHalf(mixed))]),
      ),
      left.set(plus(left, -1)),
      i32.store(first, SLOT.iterationsLeft, left),
      when(left, [
        // As a prefetch.
        forEachLane(i32.store(slot, SLOT.spare, i32.xor(firstWordOfLine(0), firstWordOfLine(1)))),
        forEachLane(loadRegisters(slot, line)),
      ]),
    ];
  });
}
