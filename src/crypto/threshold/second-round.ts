/** The second round of signing one input: the signers' answers, and the ownership proof that they add up to. */
import { concatBytes, equalBytes, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import type { Points, Scalars, Term } from '../group.js';
import { hashToScalar, taggedHash } from '../hash.js';
import { hedgedScalars } from '../hedged.js';
import { elementsOf, isElementSized, pack, unpack } from '../packed.js';
import { baseG, decodePoints, IDENTITY, type Point } from '../point.js';
import { negated, plus, times } from '../scalar-vector.js';
import { addScalars, isCanonicalScalar, ONE_SCALAR, type Scalar } from '../scalar.js';
import { sparkGenerators } from '../spark/generators.js';
import { ownershipChallenge } from '../spark/ownership.js';
import { areProperPoints, sumOfProducts } from './elements.js';
import { MemberFault, ThresholdError, type FaultKind } from './faults.js';
import {
  checkedOpenings,
  imageBaseOf,
  noncePointsIn,
  noncePointsOf,
  NONCES_BYTES,
  partialImageIn,
  type Opening,
  type SharedInput,
} from './first-round.js';
import {
  lagrangeCoefficients,
  publicShareOf,
  requireDistinctMembers,
  requireOwnShare,
  type KeyShare,
} from './members.js';

/** The proposer's nonces. With the proof, either gives away u and so the coin: they are for members' eyes alone. */
export interface Blinds {
  readonly beta: Scalar;
  /** γ′. */
  readonly gamma: Scalar;
}

export interface SigningRound extends Blinds {
  readonly input: SharedInput;
  /** Of everybody who is to answer, in any order. */
  readonly openings: readonly Opening[];
  /** The signing hash m, which a signer must have worked out itself. */
  readonly message: Uint8Array;
  /** Which input of its transaction this is, from 0. */
  readonly position: number;
}

export interface Answer {
  readonly member: number;
  /** dⱼ + ρⱼ·eⱼ + c·λⱼ·bⱼ. */
  readonly scalar: Scalar;
}

/** Draw them anew for every attempt, even one with the same u. */
export function drawBlinds(round: Omit<SigningRound, keyof Blinds | 'input'>, u: Scalar, random: Random): Blinds {
  const inputs = [u, round.message, u32Bytes(round.position), ...round.openings.map(noncePointsIn)];
  const [beta, gamma] = unpack(hedgedScalars('shared-blinds', 2, inputs, random));
  return { beta, gamma };
}

/** ρⱼ for each opening in turn: a hash of everything that goes into c. The openings must be in their members' order. */
export function bindingFactors({ input, openings, message, position, beta, gamma }: SigningRound): Scalar[] {
  const digest = taggedHash(
    'shared-round',
    pack([message]),
    u32Bytes(position),
    pack([beta, gamma, input.keys.groupKey]),
    u32Bytes(openings.length),
    ...openings.flatMap((opening) => [u32Bytes(opening.member), noncePointsIn(opening)]),
  );
  return openings.map(({ member }) => hashToScalar('shared-binding', digest, u32Bytes(member)));
}

interface Participant {
  readonly opening: Opening;
  readonly rho: Scalar;
  /** c·λⱼ. */
  readonly weight: Scalar;
}

interface Challenge {
  readonly c: Scalar;
  readonly Q: Points;
  readonly signers: readonly Participant[];
}

const NONCE_POINTS = { G: [0, 2], Q: [1, 3] } as const;

/** dⱼ + ρⱼ·eⱼ, times G or times Q. */
function boundNonce(opening: Opening, rho: Scalar, base: keyof typeof NONCE_POINTS): Term {
  return [pack([ONE_SCALAR, rho]), decodePoints(NONCE_POINTS[base].map((i) => elementsOf(noncePointsIn(opening), i)))];
}

function challengeOf(round: SigningRound): Challenge {
  const { input, message, position, beta, gamma } = round;
  if (!isElementSized(message) || position !== position >>> 0) {
    throw new ThresholdError('the signing hash or the position of the input is malformed');
  }
  if (![beta, gamma].every(isCanonicalScalar)) throw new ThresholdError('a nonce of the proposer is malformed');
  const { T, U, V } = sparkGenerators();
  const minusGamma = negated(gamma);
  const third = sumOfProducts([minusGamma, V]);
  if ([sumOfProducts([beta, T]), third].some((point) => equalBytes(point, IDENTITY))) {
    throw new ThresholdError('a nonce of the proposer is zero, which would show the coin');
  }

  const openings = checkedOpenings(input, round.openings);
  const rhos = bindingFactors({ ...round, openings });
  const alphaTimes = (base: keyof typeof NONCE_POINTS): Term[] =>
    openings.map((opening, i) => boundNonce(opening, rhos[i], base));
  const commitments = [
    sumOfProducts(...alphaTimes('G'), [beta, T]),
    sumOfProducts(...alphaTimes('Q'), [minusGamma, U]),
    third,
  ];
  if (!areProperPoints(commitments)) throw new ThresholdError('the nonces cancel each other');
  const c = ownershipChallenge(round, commitments);
  const lambdas = lagrangeCoefficients(openings.map(({ member }) => member));
  const signers = openings.map((opening, i) => ({ opening, rho: rhos[i], weight: times(c, lambdas[i]) }));
  return { c, Q: imageBaseOf(input), signers };
}

function signerIn({ signers }: Challenge, member: number): Participant {
  const signer = signers.find(({ opening }) => opening.member === member);
  if (!signer) throw new ThresholdError(`member ${member} is not among the signers`);
  return signer;
}

/**
 * Checks the round, answers, and wipes `nonces`. Answers from the same nonces give away the share, so the caller must
 * durably erase every other copy before this answer leaves. If it throws, the nonces have answered nothing.
 */
export function answerRound(round: SigningRound, share: KeyShare, nonces: Scalars): Answer {
  const { member, secret } = share;
  requireOwnShare(round.input.keys, share);
  const challenge = challengeOf(round);
  const { opening, rho, weight } = signerIn(challenge, member);
  if (nonces.length !== NONCES_BYTES || !equalBytes(noncePointsOf(nonces, challenge.Q), noncePointsIn(opening))) {
    throw new ThresholdError(`the nonce points of member ${member} were changed, or its nonces have answered already`);
  }
  const [bound, weighted] = [times(rho, elementsOf(nonces, 1)), times(weight, secret)];
  const nonce = plus(elementsOf(nonces, 0), bound);
  const scalar = plus(nonce, weighted);
  for (const used of [nonces, bound, weighted, nonce]) used.fill(0);
  return { member, scalar };
}

function faultOf({ keys }: SharedInput, challenge: Challenge, { member, scalar }: Answer): FaultKind | undefined {
  const { opening, rho, weight } = signerIn(challenge, member);
  const holds = (name: keyof typeof NONCE_POINTS, base: Points, shareTimesBase: Point): boolean =>
    equalBytes(
      sumOfProducts([scalar, base]),
      sumOfProducts(boundNonce(opening, rho, name), [weight, decodePoints([shareTimesBase])]),
    );
  if (!isCanonicalScalar(scalar) || !holds('G', baseG(), publicShareOf(keys, member))) return 'answer';
  return holds('Q', challenge.Q, partialImageIn(opening)) ? undefined : 'nonce-points';
}

function faultsAmong(input: SharedInput, challenge: Challenge, answers: readonly Answer[]): MemberFault[] {
  requireDistinctMembers(
    answers.map(({ member }) => member),
    input.keys.publicShares.length,
  );
  return answers.flatMap((answer) => {
    const kind = faultOf(input, challenge, answer);
    return kind ? [new MemberFault(answer.member, kind)] : [];
  });
}

/** A fault for each wrong one among the answers that have come so far, whatever their bytes. */
export function answerFaults(round: SigningRound, answers: readonly Answer[]): MemberFault[] {
  return faultsAmong(round.input, challengeOf(round), answers);
}

/** The ownership proof for the input under the mask u. Checks the answers, and throws a `MemberFault` for a wrong one. */
export function finishOwnership(round: SigningRound, u: Scalar, answers: readonly Answer[]): Uint8Array {
  const challenge = challengeOf(round);
  const fault = faultsAmong(round.input, challenge, answers).at(0);
  if (fault) throw fault;
  const { c, signers } = challenge;
  if (answers.length !== signers.length) {
    throw new ThresholdError(`only ${answers.length} of the ${signers.length} signers have answered`);
  }
  const sX = addScalars(...answers.map(({ scalar }) => scalar), times(c, round.input.offset));
  return concatBytes([c, sX, plus(round.beta, times(c, u)), plus(round.gamma, times(u, sX))]);
}
