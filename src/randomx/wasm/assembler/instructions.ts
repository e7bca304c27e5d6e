/** The WebAssembly instructions that the engine uses, as typed expressions. None is from relaxed SIMD. */
import { signed, signedBig, unsigned, type Code, type I32, type I64, type Value, type ValueType } from './encoding.js';

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];

const unary =
  <From extends ValueType, To extends ValueType = From>(opcode: Code) =>
  (operand: Value<From>): Value<To> => [operand, opcode];

const binary =
  <Type extends ValueType>(opcode: Code) =>
  (left: Value<Type>, right: Value<Type>): Value<Type> => [left, right, opcode];

/** A load or store is at `address + offset`, both unsigned. It promises no alignment. */
const load =
  <Type extends ValueType>(opcode: Code) =>
  (address: I32, offset = 0): Value<Type> => [address, opcode, 0, unsigned(offset)];

const store =
  <Type extends ValueType>(opcode: Code) =>
  (address: I32, offset: number, value: Value<Type>): Code => [address, value, opcode, 0, unsigned(offset)];

export const i32 = {
  /** Signed or not: an address past 2 GiB has the bits of a negative number. */
  const: (value: number): I32 => [0x41, signed(value | 0)],
  load: load<'i32'>(0x28),
  store: store<'i32'>(0x36),
  eqz: unary<'i32'>(0x45),
  ltU: binary<'i32'>(0x49),
  add: binary<'i32'>(0x6a),
  sub: binary<'i32'>(0x6b),
  mul: binary<'i32'>(0x6c),
  and: binary<'i32'>(0x71),
  xor: binary<'i32'>(0x73),
  shl: binary<'i32'>(0x74),
  shrU: binary<'i32'>(0x76),
  wrap: unary<'i64', 'i32'>(0xa7),
};

export const i64 = {
  const: (value: bigint): I64 => [0x42, signedBig(BigInt.asIntN(64, value))],
  /** The sign extension of 32 bits. */
  const32: (value: number): I64 => [0x42, signed(value | 0)],
  load: load<'i64'>(0x29),
  store: store<'i64'>(0x37),
  add: binary<'i64'>(0x7c),
  sub: binary<'i64'>(0x7d),
  mul: binary<'i64'>(0x7e),
  xor: binary<'i64'>(0x85),
  shl: binary<'i64'>(0x86),
  shrS: binary<'i64'>(0x87),
  shrU: binary<'i64'>(0x88),
  rotl: binary<'i64'>(0x89),
  rotr: binary<'i64'>(0x8a),
  extendU: unary<'i32', 'i64'>(0xad),
};

type V128 = Value<'v128'>;

export const v128 = {
  load: load<'v128'>(simd(0x00)),
  load64Zero: load<'v128'>(simd(0x5d)),
  store: store<'v128'>(simd(0x0b)),
  and: binary<'v128'>(simd(0x4e)),
  or: binary<'v128'>(simd(0x50)),
  xor: binary<'v128'>(simd(0x51)),
  bitselect: (whenSet: V128, whenClear: V128, mask: V128): V128 => [whenSet, whenClear, mask, simd(0x52)],
  /** Byte i of the result is byte `order[i]` of the two operands, laid end to end. */
  shuffle: (low: V128, high: V128, order: readonly number[]): V128 => [low, high, simd(0x0d), order],
};

export const i64x2 = { add: binary<'v128'>(simd(0xce)) };

/** A comparison gives all ones where it holds, and never holds for NaN. */
export const f64x2 = {
  lt: binary<'v128'>(simd(0x49)),
  gt: binary<'v128'>(simd(0x4a)),
  eq: binary<'v128'>(simd(0x47)),
  neg: unary<'v128'>(simd(0xed)),
  sqrt: unary<'v128'>(simd(0xef)),
  add: binary<'v128'>(simd(0xf0)),
  sub: binary<'v128'>(simd(0xf1)),
  mul: binary<'v128'>(simd(0xf2)),
  div: binary<'v128'>(simd(0xf3)),
  convertLowI32: unary<'v128'>(simd(0xfe)),
};

const NO_RESULT = 0x40;
export const END = 0x0b;

export const when = (condition: I32, body: Code): Code => [condition, 0x04, NO_RESULT, body, END];

export const doWhile = (body: Code, condition: I32): Code => [0x03, NO_RESULT, body, condition, 0x0d, 0, END];

export const select = (condition: I32, whenTrue: I32, whenFalse: I32): I32 => [whenTrue, whenFalse, condition, 0x1b];

/** Ends the calling function by a jump to the function of that index, which takes no arguments. */
export const tailCall = (index: number): Code => [0x12, unsigned(index)];

export const plus = (value: I32, constant: number): I32 => i32.add(value, i32.const(constant));

export const masked = (value: I32, mask: number): I32 => i32.and(value, i32.const(mask));

/** The base of an address that is all in its offset. */
export const ABSOLUTE = i32.const(0);

/** Unrolls a loop. */
export const times = <Item>(count: number, item: (index: number) => Item): Item[] => {
  const items: Item[] = [];
  for (let index = 0; index < count; index++) items.push(item(index));
  return items;
};
