// The key image, which every way of spending shows, and which is the same for a coin in all of them.
import { group } from './backend.js';
import { pack } from './packed.js';
import { hashEachToPoint, type Point } from './point.js';
import type { Scalar } from './scalar.js';

export function keyImageOf(secret: Scalar, publicKey: Point): Point {
  return group.encode(group.sumProducts([[secret, hashEachToPoint(pack([publicKey]))]]));
}
