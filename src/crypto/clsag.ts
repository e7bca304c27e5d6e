/** CLSAG ring signatures (docs/protocol.md, section 5) and the spend mark (section 10). */
import { timingSafeEqual } from 'node:crypto';
import { concatBytes, equalBytes, isAllZero, u32Bytes } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import type { Points, Scalars } from './group.js';
import { hashEachToScalar, hashToScalar, taggedHash } from './hash.js';
import { keyImageOf } from './key-image.js';
import { batchesBy, elementsOf, isElementSized, pack } from './packed.js';
import { baseG, hashEachToPoint, type Point } from './point.js';
import { halved, times } from './scalar-vector.js';
import { isCanonicalScalar, randomScalar, type Scalar, ZERO_SCALAR } from './scalar.js';

export interface RingMember {
  publicKey: Point;
  commitment: Point;
}

export interface Clsag {
  c0: Scalar;
  responses: Scalar[];
  commitmentImage: Point;
}

export interface RingStatement {
  /** The 32-byte signing hash. */
  message: Uint8Array;
  ring: readonly RingMember[];
  keyImage: Point;
  pseudoOutput: Point;
}

export interface RingWitness {
  position: number;
  /** x, with the member's public key x·G. */
  secret: Scalar;
  /** z, with the member's commitment less the pseudo-output z·G. */
  blindingDifference: Scalar;
  /** The view secret that is to see this spend. Without it there is no spend mark. */
  markViewSecret?: Scalar;
}

export type SignedRing = RingStatement & { signature: Clsag };

/** The mark sits one place after the signer and covers the response after that, so it needs three places. */
const LEAST_MARKED_RING = 3;

/** Rings walked at once: enough to spread the cost of a call, and few enough to stay in the cache. */
const LOCKSTEP_RINGS = 64;

export function ringHashOf({ ring, pseudoOutput, keyImage }: RingStatement, commitmentImage: Point): Uint8Array {
  const members = ring.flatMap(({ publicKey, commitment }) => [publicKey, commitment]);
  return taggedHash('clsag-ring', u32Bytes(ring.length), pack([...members, pseudoOutput, keyImage, commitmentImage]));
}

/** One step of several rings: a member of each, and their responses. */
interface Row {
  members: readonly RingMember[];
  responses: Scalars;
}

/**
 * Goes round several rings in lockstep. Every packed value has one entry, or lane, for each ring. It computes half of
 * each L and R, since a double is far cheaper to encode.
 */
export class RingWalk {
  readonly muP: Scalars;
  readonly muC: Scalars;
  /** A lane turns 0 once one of its points fails to decode. */
  readonly decodable: Uint8Array;
  private readonly count: number;
  private readonly prefixes: Uint8Array;
  private readonly negatedPseudoOutputs: Points;
  /** Half of μP·I + μC·J, which every round uses. */
  private readonly foldedImages: Points;

  constructor(
    statements: readonly RingStatement[],
    commitmentImages: readonly Point[],
    private readonly combine: 'combineEach' | 'combineEachVartime',
  ) {
    this.count = statements.length;
    this.decodable = new Uint8Array(this.count).fill(1);
    const ringHashes = statements.map((statement, lane) => ringHashOf(statement, commitmentImages[lane]));
    this.prefixes = pack(statements.flatMap(({ message }, lane) => [ringHashes[lane], message]));
    this.muP = hashEachToScalar('clsag-mu-p', this.count, [concatBytes(ringHashes)]);
    this.muC = hashEachToScalar('clsag-mu-c', this.count, [concatBytes(ringHashes)]);
    this.negatedPseudoOutputs = group.negateEach(this.decode(statements.map((each) => each.pseudoOutput)));
    this.foldedImages = group.combineEachVartime(this.count, [
      [halved(this.muP), this.decode(statements.map((each) => each.keyImage))],
      [halved(this.muC), this.decode(commitmentImages)],
    ]);
  }

  /** From each ring's challenge at the first row to those after each row. */
  walk(first: Scalars, rows: readonly Row[]): Scalars[] {
    const { count } = this;
    // What no challenge enters is computed for all rows at once, which fills the vector lanes even for one ring.
    const members = rows.flatMap((row) => row.members);
    const encodedKeys = members.map((member) => member.publicKey);
    const [keys, keyHashes] = [this.decode(encodedKeys), hashEachToPoint(pack(encodedKeys))];
    const commitments = this.decode(members.map((member) => member.commitment));
    const whole = concatBytes(rows.map((row) => row.responses));
    const responses = halved(whole);
    const onG = group.combineEach(members.length, [[responses, baseG()]]);
    const [muP, muC] = [halved(this.muP), halved(this.muC)];

    let challenges = first;
    const afterEach = rows.map((_, i) => {
      const rowOf = (points: Points, row = i): Points => group.slice(points, row * count, (row + 1) * count);
      const differences = group.addEach(rowOf(commitments), this.negatedPseudoOutputs);
      // The rest of L has two products, as R has, so they share a call.
      const firsts = concatBytes([times(challenges, muP), elementsOf(responses, i * count, (i + 1) * count)]);
      const sums = group[this.combine](2 * count, [
        [firsts, group.join([rowOf(keys), rowOf(keyHashes)])],
        [concatBytes([times(challenges, muC), challenges]), group.join([differences, this.foldedImages])],
      ]);
      firsts.fill(0);
      const both = group.encodeDoubles(group.join([group.addEach(rowOf(sums, 0), rowOf(onG)), rowOf(sums, 1)]));
      const [left, right] = [elementsOf(both, 0, count), elementsOf(both, count, 2 * count)];
      return (challenges = hashEachToScalar('clsag-round', count, [this.prefixes, left, right]));
    });
    // A signer's nonce is among them.
    for (const copy of [whole, responses]) copy.fill(0);
    return afterEach;
  }

  /** Whole rows of lanes. */
  private decode(encodings: readonly Point[]): Points {
    const { points, valid } = group.decode(pack(encodings));
    for (let i = 0; i < valid.length; i++) this.decodable[i % this.count] &= valid[i];
    return points;
  }
}

function spendMark(viewSecret: Scalar, keyImage: Point, message: Uint8Array, nextResponse: Scalar): Scalar {
  return hashToScalar('spend-mark', viewSecret, keyImage, message, nextResponse);
}

const isPositionIn = (size: number, position: number): boolean =>
  Number.isInteger(position) && position >= 0 && position < size;

/** The caller owes a witness that fits the statement; with any other, the signature does not verify. */
export function signRing(statement: RingStatement, witness: RingWitness, random: Random): Clsag {
  const { ring, keyImage, message } = statement;
  const { position, secret, blindingDifference, markViewSecret } = witness;
  if (!isPositionIn(ring.length, position)) throw new RangeError('the signer is not in the ring');
  const after = (steps: number): number => (position + steps) % ring.length;

  const responses = ring.map(() => randomScalar(random));
  if (markViewSecret) {
    if (ring.length < LEAST_MARKED_RING) throw new RangeError('a spend mark needs a ring of at least 3');
    responses[after(1)] = spendMark(markViewSecret, keyImage, message, responses[after(2)]);
  }

  const commitmentImage = keyImageOf(blindingDifference, ring[position].publicKey);
  const walk = new RingWalk([statement], [commitmentImage], 'combineEach');
  // With a zero challenge and the nonce α as its response, the signer's own step yields α·G and α·Hp(P), at the same
  // cost as any other step.
  const nonce = responses[position];
  const rows = ring.map((_, steps) => ({ members: [ring[after(steps)]], responses: responses[after(steps)] }));
  const challenges = ring.map(() => ZERO_SCALAR);
  walk.walk(ZERO_SCALAR, rows).forEach((challenge, steps) => (challenges[after(steps + 1)] = challenge));

  const foldedSecret = group.sum(group.multiply(pack([walk.muP, walk.muC]), pack([secret, blindingDifference])));
  responses[position] = group.subtract(nonce, group.multiply(challenges[position], foldedSecret));
  nonce.fill(0);
  foldedSecret.fill(0);
  return { c0: challenges[0], responses, commitmentImage };
}

function isWellFormed({ message, ring, keyImage, pseudoOutput, signature }: SignedRing): boolean {
  return (
    ring.length > 0 &&
    signature.responses.length === ring.length &&
    [message, keyImage, pseudoOutput, signature.commitmentImage].every(isElementSized) &&
    ring.every(({ publicKey, commitment }) => isElementSized(publicKey) && isElementSized(commitment)) &&
    !isAllZero(keyImage) &&
    isCanonicalScalar(signature.c0) &&
    signature.responses.every(isCanonicalScalar)
  );
}

/** Of well-formed rings of one size, those whose challenges close. */
function closingRings(items: readonly SignedRing[]): SignedRing[] {
  const images = items.map(({ signature }) => signature.commitmentImage);
  const walk = new RingWalk(items, images, 'combineEachVartime');
  const rows = items[0].ring.map((_, i) => ({
    members: items.map(({ ring }) => ring[i]),
    responses: pack(items.map(({ signature }) => signature.responses[i])),
  }));
  const challenges = walk.walk(pack(items.map(({ signature }) => signature.c0)), rows)[rows.length - 1];
  return items.filter(
    ({ signature }, lane) => walk.decodable[lane] === 1 && equalBytes(elementsOf(challenges, lane), signature.c0),
  );
}

/** One verdict for each item, whatever its bytes. No verdict depends on another item. */
export function verifyRings(items: readonly SignedRing[]): boolean[] {
  const accepted = new Set<SignedRing>();
  for (const batch of batchesBy(items.filter(isWellFormed), ({ ring }) => ring.length)) {
    for (let start = 0; start < batch.length; start += LOCKSTEP_RINGS) {
      for (const item of closingRings(batch.slice(start, start + LOCKSTEP_RINGS))) accepted.add(item);
    }
  }
  return items.map((item) => accepted.has(item));
}

/** Whether the responses mark the member at `position` as spent, for the holder of this view secret. */
export function hasSpendMark(
  viewSecret: Scalar,
  keyImage: Point,
  message: Uint8Array,
  responses: readonly Scalar[],
  position: number,
): boolean {
  const size = responses.length;
  if (size < LEAST_MARKED_RING || !isPositionIn(size, position)) return false;
  const found = responses[(position + 1) % size];
  const expected = spendMark(viewSecret, keyImage, message, responses[(position + 2) % size]);
  return isElementSized(found) && timingSafeEqual(found, expected);
}
