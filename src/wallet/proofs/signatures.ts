// The three signatures that proofs use: by an address, by a coin, and by a transaction's sender.
import { hashToScalar } from '../../crypto/hash.js';
import { ELEMENT_BYTES, unpack } from '../../crypto/packed.js';
import { areCanonicalPoints, G, hashToPoint, multiply, type Point, sumPoints } from '../../crypto/point.js';
import { isCanonicalScalar, multiplyScalars, randomScalar, type Scalar, subtractScalars } from '../../crypto/scalar.js';
import type { Address } from '../../protocol/address.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { concatBytes, equalBytes, isAllZero, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { methodOf, SPEND_METHODS } from '../spend-methods.js';
import { hedged } from '../spending/hedged-random.js';
import type { SpendMethod } from '../spending/method.js';
import type { SenderClaim } from '../spending/cold-parts.js';

const SCHNORR_BYTES = 2 * ELEMENT_BYTES;

/** One secret takes each base to its image. One pair makes a Schnorr signature, two a DLEQ. */
type Relation = readonly (readonly [base: Point, image: Point])[];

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

export function methodOfClaim(claim: SenderClaim): SpendMethod {
  return SPEND_METHODS.filter(({ senderProofs }) => senderProofs.isOwnClaim(claim))[0];
}

/** It hides the coin as the transaction does. */
export function signAsSender(digest: Uint8Array, claim: SenderClaim, secret: Scalar, random: Random): Uint8Array {
  return methodOfClaim(claim).senderProofs.sign(digest, claim, secret, random);
}

export function isSignedBySender(digest: Uint8Array, transaction: ParsedTransaction, signature: Uint8Array): boolean {
  return transaction.inputs.length > 0 && methodOf(transaction).senderProofs.verify(digest, transaction, signature);
}
