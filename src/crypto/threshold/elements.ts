// What RFC 9591 demands of points and scalars that come from another member.
import { concatBytes, equalBytes, toHex, u32Bytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Term } from '../group.js';
import { areCanonicalPoints, IDENTITY, type Point } from '../point.js';
import { RepeatedPointError } from './faults.js';

/** Canonical, not the identity, and all different. */
export function areProperPoints(points: readonly Point[]): boolean {
  return (
    areCanonicalPoints(points) &&
    !points.some((point) => equalBytes(point, IDENTITY)) &&
    new Set(points.map(toHex)).size === points.length
  );
}

export function requireUnrepeated(parts: readonly { member: number; points: readonly Point[] }[]): void {
  const givers = new Map<string, number>();
  for (const { member, points } of parts) {
    for (const point of points.map(toHex)) {
      const earlier = givers.get(point);
      if (earlier !== undefined) throw new RepeatedPointError(earlier, member);
      givers.set(point, member);
    }
  }
}

export const withLength = (bytes: Uint8Array): Uint8Array => concatBytes([u32Bytes(bytes.length), bytes]);

/** In constant time. Checks use it too, since even a signing's public points show which coin is spent. */
export const sumOfProducts = (...terms: readonly Term[]): Point => group.encode(group.sumProducts(terms));
