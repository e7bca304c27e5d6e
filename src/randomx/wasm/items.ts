/**
 * The two sources of dataset items. Each is a module with `fetchItems(numbers, items, count)`, which takes the addresses
 * of `count` item numbers and of room for the items.
 */
import { CACHE_BYTES } from '../engine.js';
import { decodePrograms, type SuperscalarInstruction } from '../superscalar-encoding.js';
import type { Code, I32, I64 } from './assembler/encoding.js';
import { doWhile, i32, i64, masked, plus, times, v128 } from './assembler/instructions.js';
import { ModuleBuilder, type Declare, type Local } from './assembler/module.js';
import type { Module } from './assembler/runtime.js';
import { highMultiplier, reciprocal, type MultiplyHigh } from './integers.js';
import { DATA, ITEMS_AT_ONCE, LINE_BYTES } from './layout.js';

/** RandomX specification, 7.3. */
const SEED_MULTIPLIER = 6364136223846793005n;
const SEED_MASKS = [
  0n,
  9298411001130361340n,
  12065312585734608966n,
  9306329213124626780n,
  5281919268842080866n,
  10536153434571861004n,
  3398623926847679864n,
  9549104520008361294n,
];

const lineOffset = (line: I32): I32 => i32.mul(line, i32.const(LINE_BYTES));
const cacheOffset = (number: I32): I32 => lineOffset(masked(number, CACHE_BYTES / LINE_BYTES - 1));

function forEachItem(declare: Declare, [numbers, items, count]: I32[], body: (number: I32, item: I32) => Code): Code {
  const [number, item, left] = times(3, () => declare('i32'));
  const advance = [number.set(plus(number, 4)), item.set(plus(item, LINE_BYTES)), left.set(plus(left, -1))];
  return [number.set(numbers), item.set(items), left.set(count), doWhile([body(number, item), advance], left)];
}

function instruction(step: SuperscalarInstruction, registers: Local<'i64'>[], multiplyHigh: MultiplyHigh): Code {
  const [target, source] = [registers[step.destination], registers[step.source]];
  const constant = i64.const32(step.constant);
  const apply = (operation: typeof i64.add, operand: I64): Code => target.set(operation(target, operand));
  switch (step.operation) {
    case 'ISUB_R':
      return apply(i64.sub, source);
    case 'IXOR_R':
      return apply(i64.xor, source);
    case 'IADD_RS':
      return apply(i64.add, i64.shl(source, constant));
    case 'IMUL_R':
      return apply(i64.mul, source);
    case 'IROR_C':
      return apply(i64.rotr, constant);
    case 'IADD_C':
      return apply(i64.add, constant);
    case 'IXOR_C':
      return apply(i64.xor, constant);
    case 'IMULH_R':
      return multiplyHigh(target, source, false);
    case 'ISMULH_R':
      return multiplyHigh(target, source, true);
    case 'IMUL_RCP':
      return apply(i64.mul, reciprocal(step.constant));
  }
}

/** Light mode: computes at most ITEMS_AT_ONCE items from the cache. Each number gives way to that of its next line. */
export function compileItemMaker(programs: Uint8Array): Module {
  const module = new ModuleBuilder();
  const rounds = decodePrograms(programs).map(({ instructions, addressRegister }) =>
    module.define(undefined, 2, (declare, number, item) => {
      const [registers, line] = [times(8, () => declare('i64')), declare('i32')];
      const multiplyHigh = highMultiplier(declare);
      return [
        registers.map((register, index) => register.set(i64.load(item, 8 * index))),
        instructions.map((step) => instruction(step, registers, multiplyHigh)),
        line.set(cacheOffset(i32.load(number))),
        registers.map((register, index) => [
          register.set(i64.xor(register, i64.load(line, DATA + 8 * index))),
          i64.store(item, 8 * index, register),
        ]),
        i32.store(number, 0, i32.wrap(registers[addressRegister])),
      ];
    }),
  );
  module.define('fetchItems', 3, (declare, ...batch) => {
    const seed = declare('i64');
    const seedItem = (number: I32, item: I32): Code => [
      seed.set(i64.mul(i64.extendU(plus(i32.load(number), 1)), i64.const(SEED_MULTIPLIER))),
      SEED_MASKS.map((mask, index) => i64.store(item, 8 * index, i64.xor(seed, i64.const(mask)))),
    ];
    // WebAssembly has no prefetch, but loads side by side wait for memory together. The store keeps the load alive.
    const touchLine = (number: I32): Code =>
      i32.store(number, 4 * ITEMS_AT_ONCE, i32.load(cacheOffset(i32.load(number)), DATA));
    return [seedItem, ...rounds.flatMap((round) => [touchLine, round])].map((pass) =>
      forEachItem(declare, batch, pass),
    );
  });
  return module.compile();
}

/** Fast mode: copies items from the dataset. */
export function compileItemReader(): Module {
  const module = new ModuleBuilder();
  module.define('fetchItems', 3, (declare, ...batch) => {
    const line = declare('i32');
    return forEachItem(declare, batch, (number, item) => [
      line.set(lineOffset(i32.load(number))),
      times(4, (part) => v128.store(item, 16 * part, v128.load(line, DATA + 16 * part))),
    ]);
  });
  return module.compile();
}
