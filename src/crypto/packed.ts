/** Points and scalars are both 32 bytes, and a batch of either is laid end to end. */
export const ELEMENT_BYTES = 32;

export function isElementSized(bytes: Uint8Array): boolean {
  return bytes.length === ELEMENT_BYTES;
}

export function requireLengths(agree: boolean): void {
  if (!agree) throw new RangeError('the lengths do not agree');
}

export function requireSlice(count: number, start: number, end: number): void {
  requireLengths(Number.isInteger(start) && Number.isInteger(end) && 0 <= start && start <= end && end <= count);
}

export function requireIndices(count: number, indices: readonly number[]): void {
  requireLengths(indices.every((index) => Number.isInteger(index) && index >= 0 && index < count));
}

export function pack(elements: readonly Uint8Array[]): Uint8Array {
  const packed = new Uint8Array(elements.length * ELEMENT_BYTES);
  elements.forEach((element, index) => {
    if (!isElementSized(element)) throw new RangeError('a point or scalar must be 32 bytes');
    packed.set(element, index * ELEMENT_BYTES);
  });
  return packed;
}

/** Copies, so that a piece keeps no neighbour alive and takes none along to another thread. */
export function unpack(packed: Uint8Array, size = ELEMENT_BYTES): Uint8Array[] {
  if (packed.length % size !== 0) throw new RangeError(`expected a multiple of ${size} bytes`);
  const pieces: Uint8Array[] = [];
  // A Buffer's own slice would not copy.
  const bytes = new Uint8Array(packed.buffer, packed.byteOffset, packed.length);
  for (let start = 0; start < bytes.length; start += size) pieces.push(bytes.slice(start, start + size));
  return pieces;
}

/** A view of the elements from `start` up to `end`. */
export function elementsOf(packed: Uint8Array, start: number, end = start + 1): Uint8Array {
  return packed.subarray(start * ELEMENT_BYTES, end * ELEMENT_BYTES);
}

/** Sorts items into batches of one shape, whose members can be worked on in lockstep. */
export function batchesBy<T>(items: readonly T[], shapeOf: (item: T) => number): T[][] {
  const batches = new Map<number, T[]>();
  for (const item of items) {
    const shape = shapeOf(item);
    const batch = batches.get(shape);
    if (batch) batch.push(item);
    else batches.set(shape, [item]);
  }
  return [...batches.values()];
}
