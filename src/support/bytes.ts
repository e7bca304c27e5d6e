const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function toHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('hex');
}

/** Undefined unless the text is an even number of hex digits, in either case. */
export function tryFromHex(text: string): Uint8Array | undefined {
  // Buffer stops silently at the first bad digit, and reads only the low byte of a wide character.
  const bytes = Buffer.from(text, 'hex');
  if (bytes.length * 2 !== text.length || Buffer.byteLength(text) !== text.length) return undefined;
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function fromHex(text: string): Uint8Array {
  const bytes = tryFromHex(text);
  if (!bytes) throw new RangeError('expected an even number of hex digits');
  return bytes;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Lexicographic order. Not constant time. */
export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  const shared = Math.min(left.length, right.length);
  for (let i = 0; i < shared; i++) if (left[i] !== right[i]) return left[i] - right[i];
  return left.length - right.length;
}

/** Not constant time. */
export function equalBytes(left: Uint8Array, right: Uint8Array): boolean {
  return compareBytes(left, right) === 0;
}

export function isAllZero(bytes: Uint8Array): boolean {
  let bits = 0;
  for (let i = 0; i < bytes.length; i++) bits |= bytes[i];
  return bits === 0;
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** As many bytes as a double holds exactly. Whole numbers are converted in such pieces, with no text between. */
const PIECE_BYTES = 6;

export function bigintFromLittleEndian(bytes: Uint8Array): bigint {
  let value = 0n;
  for (let end = bytes.length; end > 0; end -= PIECE_BYTES) {
    const start = Math.max(0, end - PIECE_BYTES);
    let piece = 0;
    for (let i = end - 1; i >= start; i--) piece = 256 * piece + bytes[i];
    value = (value << BigInt(8 * (end - start))) | BigInt(piece);
  }
  return value;
}

export function bigintToLittleEndian(value: bigint, length: number): Uint8Array {
  if (value < 0n || value >> BigInt(8 * length) !== 0n) throw new RangeError(`the value needs over ${length} bytes`);
  const bytes = new Uint8Array(length);
  for (let start = 0, rest = value; rest > 0n; start += PIECE_BYTES, rest >>= BigInt(8 * PIECE_BYTES)) {
    let piece = Number(BigInt.asUintN(8 * PIECE_BYTES, rest));
    for (let i = start; piece > 0; i++, piece = Math.floor(piece / 256)) bytes[i] = piece % 256;
  }
  return bytes;
}

export function u32Bytes(value: number): Uint8Array {
  if (value >>> 0 !== value) throw new RangeError('the value is no 32-bit unsigned integer');
  return Uint8Array.of(value, value >>> 8, value >>> 16, value >>> 24);
}

export function u64Bytes(value: bigint | number): Uint8Array {
  return bigintToLittleEndian(BigInt(value), 8);
}

export const strictlyAscend = (values: readonly Uint8Array[]): boolean =>
  values.every((value, i) => i === 0 || compareBytes(values[i - 1], value) < 0);
