// IEEE 754 doubles in exact integer arithmetic: the oracle for the WebAssembly engine's rounding.
export const MODES = ['nearest', 'down', 'up', 'zero'] as const;
export type Mode = (typeof MODES)[number];

const view = new DataView(new ArrayBuffer(8));
export const bitsOf = (value: number) => (view.setFloat64(0, value), view.getBigUint64(0));
export const fromBits = (bits: bigint) => (view.setBigUint64(0, bits), view.getFloat64(0));

/** Every finite double is a whole number of 2^-1074. */
const UNIT_BITS = 1074n;
/** Results are rounded from this many bits more, the last of which is set if anything was cut off. */
const GUARD_BITS = 1100n;

function units(value: number): bigint {
  const bits = bitsOf(Math.abs(value));
  const [exponent, fraction] = [bits >> 52n, BigInt.asUintN(52, bits)];
  const size = exponent === 0n ? fraction : (fraction | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -size : size;
}

const lengthOf = (value: bigint) => BigInt(value.toString(2).length);

function round(guarded: bigint, mode: Mode): number {
  const isNegative = guarded < 0n;
  const size = isNegative ? -guarded : guarded;
  const excess = lengthOf(size) - 53n;
  const cut = excess > GUARD_BITS ? excess : GUARD_BITS;
  const [kept, rest, half] = [size >> cut, size & ((1n << cut) - 1n), 1n << (cut - 1n)];
  const isOutward = mode === (isNegative ? 'down' : 'up');
  const grows = mode === 'nearest' ? rest > half || (rest === half && kept % 2n === 1n) : isOutward && rest > 0n;
  const bits = ((cut - GUARD_BITS) << 52n) + kept + (grows ? 1n : 0n);
  const overflow = isOutward || mode === 'nearest' ? Infinity : Number.MAX_VALUE;
  return (isNegative ? -1 : 1) * (bits >= bitsOf(Infinity) ? overflow : fromBits(bits));
}

function integerRoot(square: bigint): bigint {
  let root = 1n << (lengthOf(square) / 2n + 1n);
  for (let next; (next = (root + square / root) >> 1n) < root;) root = next;
  return root;
}

function add(x: number, y: number, mode: Mode): number {
  const sum = units(x) + units(y);
  if (sum !== 0n) return round(sum << GUARD_BITS, mode);
  if (Object.is(x, y)) return x;
  return mode === 'down' ? -0 : 0;
}

/** The last three take positive operands, of which the first may be infinite. */
export const EXACT = {
  add,
  subtract: (x: number, y: number, mode: Mode) => add(x, -y, mode),
  multiply: (x: number, y: number, mode: Mode) =>
    x === Infinity ? x : round((units(x) * units(y)) << (GUARD_BITS - UNIT_BITS), mode),
  divide(x: number, y: number, mode: Mode) {
    if (x === Infinity) return x;
    const dividend = units(x) << (GUARD_BITS + UNIT_BITS);
    return round((dividend / units(y)) | (dividend % units(y) === 0n ? 0n : 1n), mode);
  },
  squareRoot(x: number, _: number, mode: Mode) {
    if (x === Infinity) return x;
    const square = units(x) << (2n * GUARD_BITS + UNIT_BITS);
    const root = integerRoot(square);
    return round(root | (root * root === square ? 0n : 1n), mode);
  },
};
