import { fromHex } from '../support/bytes.js';
import { group } from './backend.js';
import type { Points } from './group.js';
import { wideHashEach } from './hash.js';
import { ELEMENT_BYTES, isElementSized, pack } from './packed.js';
import { scalarFromBigint, type Scalar } from './scalar.js';

/** An element of ristretto255, as its 32-byte encoding. */
export type Point = Uint8Array;

export const IDENTITY: Point = new Uint8Array(ELEMENT_BYTES);
export const G: Point = Uint8Array.from(fromHex('e2f2ae0a6abc4e71a884a961c500515f58e30b6aa582dd8db6a65945e08d2d76'));
/** map(SHA3-512(G)), so that nobody knows its logarithm. */
export const H: Point = Uint8Array.from(fromHex('8c9240b456a9e6dc65c377a1048d745f94a08cdb7f44cbcd7b46f34048871134'));

/** Throws unless each is a canonical encoding. */
export function decodePoints(encodings: readonly Point[]): Points {
  const { points, valid } = group.decode(pack(encodings));
  if (valid.includes(0)) throw new RangeError('the bytes encode no point');
  return points;
}

function lazyFixedBase(point: Point): () => Points {
  let base: Points | undefined;
  return () => (base ??= group.asFixedBase(decodePoints([point])));
}

export const baseG = lazyFixedBase(G);
export const baseH = lazyFixedBase(H);

let identity: Points | undefined;

export function identities(count: number): Points {
  return group.pick((identity ??= decodePoints([IDENTITY])), new Array<number>(count).fill(0));
}

export function multiplyBase(scalar: Scalar): Point {
  return group.encode(group.sumProducts([[scalar, baseG()]]));
}

/** Throws if the point does not decode. */
export function multiply(scalar: Scalar, point: Point): Point {
  return group.encode(group.sumProducts([[scalar, decodePoints([point])]]));
}

/** Throws if a point does not decode. */
export function sumPoints(added: readonly Point[], subtracted: readonly Point[] = []): Point {
  const sumOf = (points: readonly Point[]): Points => group.sumPoints(decodePoints(points));
  return group.encode(group.addEach(sumOf(added), group.negateEach(sumOf(subtracted))));
}

/** amount·H + blinding·G. The amount is taken mod ℓ, so a total may pass 2⁶⁴. */
export function commit(amount: bigint, blinding: Scalar): Point {
  return group.encode(
    group.sumProducts([
      [scalarFromBigint(amount), baseH()],
      [blinding, baseG()],
    ]),
  );
}

/** `Hp` of each packed encoding, left decoded. */
export function hashEachToPoint(encodings: Uint8Array): Points {
  return group.mapToPoints(wideHashEach('key-image', encodings.length / ELEMENT_BYTES, [encodings]));
}

/** `Hp` of the protocol. */
export function hashToPoint(point: Point): Point {
  return group.encode(hashEachToPoint(pack([point])));
}

/** The identity counts as canonical. */
export function areCanonicalPoints(points: readonly Uint8Array[]): boolean {
  return points.every(isElementSized) && !group.decode(pack(points)).valid.includes(0);
}
