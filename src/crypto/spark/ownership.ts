/** Spark's ownership proof: of x, r and t with K = x·G + r·T, I = x·Q′ − t·U and x·R = t·V. */
import { concatBytes, equalBytes, isAllZero, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import type { Points, Scalars, Term } from '../group.js';
import { hashToScalar } from '../hash.js';
import { ELEMENT_BYTES, elementsOf, pack, unpack } from '../packed.js';
import { baseG, decodePoints, type Point } from '../point.js';
import { negated, plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, type Scalar } from '../scalar.js';
import { sparkGenerators } from './generators.js';
import { hedgedNonces, isWellSized, type SpendStatement } from './spend.js';

export const OWNERSHIP_BYTES = 4 * ELEMENT_BYTES;

export type OwnershipClaim = SpendStatement & { ownership: Uint8Array };

export interface OwnershipWitness {
  /** x, with the spent output's key x·G. */
  secret: Scalar;
  u: Scalar;
}

/** c, s_x, s_r and s_t. */
export function ownershipScalars(proof: Uint8Array): Scalar[] {
  return unpack(proof);
}

/** The three relations' terms in x, r and t. At the witness they add up to K, I and the identity. */
function relations([x, r, t]: readonly Scalars[], maskedBase: Points, mask: Points): Term[][] {
  const { T, U, V } = sparkGenerators();
  const minusT = negated(t);
  return [
    [
      [x, baseG()],
      [r, T],
    ],
    [
      [x, maskedBase],
      [minusT, U],
    ],
    [
      [x, mask],
      [minusT, V],
    ],
  ];
}

/** c, from Y₁, Y₂ and Y₃. */
export function ownershipChallenge(
  { message, position }: Pick<SpendStatement, 'message' | 'position'>,
  commitments: readonly Point[],
): Scalar {
  return hashToScalar('spark-ownership', message, u32Bytes(position), ...commitments);
}

/** The proof for any x, r and t. It verifies only if they satisfy the relations. */
export function proveRelations(
  statement: SpendStatement,
  { x, r, t }: Record<'x' | 'r' | 't', Scalar>,
  random: Random,
): Uint8Array {
  const witness = pack([x, r, t]);
  const nonces = hedgedNonces('spark-ownership-nonces', 3, statement, [witness], random);
  const commitments = relations(
    [0, 1, 2].map((i) => elementsOf(nonces, i)),
    decodePoints([statement.maskedBase]),
    decodePoints([statement.mask]),
  ).map((terms) => group.encode(group.sumProducts(terms)));
  const c = ownershipChallenge(statement, commitments);
  const scaled = times(c, witness);
  const proof = concatBytes([c, plus(nonces, scaled)]);
  for (const secret of [witness, nonces, scaled]) secret.fill(0);
  return proof;
}

/** The caller owes a witness that fits the statement; with any other, the proof does not verify. */
export function proveOwnership(statement: SpendStatement, { secret, u }: OwnershipWitness, random: Random): Uint8Array {
  const t = times(secret, u);
  const proof = proveRelations(statement, { x: secret, r: u, t }, random);
  t.fill(0);
  return proof;
}

function isWellFormed(claim: OwnershipClaim): boolean {
  if (!isWellSized(claim) || claim.ownership.length !== OWNERSHIP_BYTES) return false;
  const scalars = ownershipScalars(claim.ownership);
  return scalars.every(isCanonicalScalar) && !isAllZero(scalars[0]);
}

/** One verdict for each claim, whatever its bytes. They are worked on side by side, but each stands alone. */
export function verifyOwnerships(claims: readonly OwnershipClaim[]): boolean[] {
  const lanes = claims.filter(isWellFormed);
  if (lanes.length === 0) return claims.map(() => false);
  const [c, ...responses] = [0, 1, 2, 3].map((i) => pack(lanes.map(({ ownership }) => elementsOf(ownership, i))));
  const decoded = (['maskedKey', 'keyImage', 'maskedBase', 'mask'] as const).map((name) =>
    group.decode(pack(lanes.map((claim) => claim[name]))),
  );
  const [maskedKey, keyImage, maskedBase, mask] = decoded.map(({ points }) => points);
  const [first, second, third] = relations(responses, maskedBase, mask);
  first.push([negated(c), maskedKey]);
  second.push([negated(c), keyImage]);
  const commitments = [first, second, third].map((terms) =>
    group.encode(group.combineEachVartime(lanes.length, terms)),
  );

  const holds = (claim: OwnershipClaim, lane: number): boolean => {
    const own = commitments.map((each) => elementsOf(each, lane));
    return (
      decoded.every(({ valid }) => valid[lane] === 1) && equalBytes(ownershipChallenge(claim, own), elementsOf(c, lane))
    );
  };
  const accepted = new Set(lanes.filter(holds));
  return claims.map((claim) => accepted.has(claim));
}
