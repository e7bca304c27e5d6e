// The three signatures that proofs use: by an address, by a coin, and by a transaction's sender.
import { type RingStatement, signRing, verifyRings } from '../../crypto/clsag.js';
import { blake3, hashToScalar, taggedHash } from '../../crypto/hash.js';
import { ELEMENT_BYTES, unpack } from '../../crypto/packed.js';
import { areCanonicalPoints, G, hashToPoint, IDENTITY, multiply, type Point, sumPoints } from '../../crypto/point.js';
import {
  isCanonicalScalar,
  multiplyScalars,
  randomScalar,
  type Scalar,
  subtractScalars,
  ZERO_SCALAR,
} from '../../crypto/scalar.js';
import type { Address } from '../../protocol/address.js';
import type { Input } from '../../protocol/transaction.js';
import { concatBytes, equalBytes, isAllZero, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';

const SCHNORR_BYTES = 2 * ELEMENT_BYTES;

/** One secret takes each base to its image. One pair makes a Schnorr signature, two a DLEQ. */
type Relation = readonly (readonly [base: Point, image: Point])[];

/** Nonces that depend on the secret and on all that is signed, so a failed generator gives no key away. */
function hedged(random: Random, secret: Scalar, signed: readonly Uint8Array[]): Random {
  const seed = taggedHash('proof-nonce', secret, random(32), ...signed);
  let draws = 0;
  return (length) => blake3(concatBytes([seed, u32Bytes(draws++)]), length);
}

function challengeOf(digest: Uint8Array, relation: Relation, commitments: readonly Point[]): Scalar {
  return hashToScalar('proof-challenge', digest, u32Bytes(relation.length), ...relation.flat(), ...commitments);
}

function signRelation(digest: Uint8Array, relation: Relation, secret: Scalar, random: Random): Uint8Array {
  const nonce = randomScalar(hedged(random, secret, [digest, ...relation.flat()]));
  const challenge = challengeOf(
    digest,
    relation,
    relation.map(([base]) => multiply(nonce, base)),
  );
  return concatBytes([challenge, subtractScalars(nonce, multiplyScalars(challenge, secret))]);
}

function verifyRelation(digest: Uint8Array, relation: Relation, signature: Uint8Array): boolean {
  const points = relation.flat();
  if (signature.length !== SCHNORR_BYTES || !areCanonicalPoints(points) || points.some(isAllZero)) return false;
  const [challenge, response] = unpack(signature);
  if (![challenge, response].every(isCanonicalScalar)) return false;
  const commitments = relation.map(([base, image]) =>
    sumPoints([multiply(response, base), multiply(challenge, image)]),
  );
  return equalBytes(challengeOf(digest, relation, commitments), challenge);
}

const viewRelation = ({ isSubaddress, spendKey, viewKey }: Address): Relation => [
  [isSubaddress ? spendKey : G, viewKey],
];
const spendRelation = ({ spendKey }: Address): Relation => [[G, spendKey]];

export interface AddressSecrets {
  /** a */
  view: Scalar;
  /** b + m, which a view-only wallet lacks. */
  spend: Scalar | undefined;
}

export function signAsAddress(
  digest: Uint8Array,
  address: Address,
  secrets: AddressSecrets,
  random: Random,
): Uint8Array {
  const byView = signRelation(digest, viewRelation(address), secrets.view, random);
  if (!secrets.spend) return byView;
  return concatBytes([byView, signRelation(digest, spendRelation(address), secrets.spend, random)]);
}

export function isSignedByAddress(
  digest: Uint8Array,
  address: Address,
  key: 'spend-key' | 'view-key',
  signature: Uint8Array,
): boolean {
  if (key === 'view-key') return verifyRelation(digest, viewRelation(address), signature);
  return (
    verifyRelation(digest, viewRelation(address), signature.subarray(0, SCHNORR_BYTES)) &&
    verifyRelation(digest, spendRelation(address), signature.subarray(SCHNORR_BYTES))
  );
}

const coinRelation = (publicKey: Point, keyImage: Point): Relation => [
  [G, publicKey],
  [hashToPoint(publicKey), keyImage],
];

export function signAsCoin(
  digest: Uint8Array,
  publicKey: Point,
  keyImage: Point,
  secret: Scalar,
  random: Random,
): Uint8Array {
  return signRelation(digest, coinRelation(publicKey, keyImage), secret, random);
}

export function isSignedByCoin(digest: Uint8Array, publicKey: Point, keyImage: Point, signature: Uint8Array): boolean {
  return verifyRelation(digest, coinRelation(publicKey, keyImage), signature);
}

/** The input's own ring and key image. With every commitment equal to the pseudo-output, CLSAG speaks of keys alone. */
type SenderInput = Pick<Input, 'keyImage'> & { ring: readonly { publicKey: Point }[] };

function senderStatement(digest: Uint8Array, { ring, keyImage }: SenderInput): RingStatement {
  return {
    message: digest,
    ring: ring.map(({ publicKey }) => ({ publicKey, commitment: G })),
    keyImage,
    pseudoOutput: G,
  };
}

/** It has no spend mark, and hides `position` as the transaction does. */
export function signAsSender(
  digest: Uint8Array,
  input: SenderInput,
  position: number,
  secret: Scalar,
  random: Random,
): Uint8Array {
  const { c0, responses } = signRing(
    senderStatement(digest, input),
    { position, secret, blindingDifference: ZERO_SCALAR },
    hedged(random, secret, [digest, input.keyImage, ...input.ring.map(({ publicKey }) => publicKey)]),
  );
  return concatBytes([c0, ...responses]);
}

export function isSignedBySender(digest: Uint8Array, input: Input, signature: Uint8Array): boolean {
  if (signature.length !== (input.ring.length + 1) * ELEMENT_BYTES) return false;
  const [c0, ...responses] = unpack(signature);
  return verifyRings([
    { ...senderStatement(digest, input), signature: { c0, responses, commitmentImage: IDENTITY } },
  ])[0];
}
