/**
 * The range prover's vectors of generators and of bits, which each round halves: the new vector is low·(the first half)
 * + high·(the second). Both put that work off, and stay a list of blocks with a public weight for each.
 */
import { concatBytes } from '../support/bytes.js';
import { group } from './backend.js';
import type { Points, Scalars, Term } from './group.js';
import { ELEMENT_BYTES, elementsOf } from './packed.js';
import { identities } from './point.js';
import { plus, times } from './scalar-vector.js';
import { ONE_SCALAR, type Scalar } from './scalar.js';

export const LOW = 0;
export const HIGH = 1;
export type Side = typeof LOW | typeof HIGH;

/** Products whose scalars or points are secret, and products of which both are public. */
export interface CrossTerms {
  secret: Term;
  open: Term[];
}

/** Three rounds' blocks are added up at once, so that seven products share each chain of doublings. */
const MOST_BLOCKS = 8;
/** The form of bits serves two rounds. In a third it would be slower than products in vector lanes. */
const MOST_BIT_BLOCKS = 2;
/** A shorter vector has too few rounds left to repay adding up its blocks. */
const LEAST_WORTH_ADDING_UP = 4;

export function halfOf(scalars: Scalars, side: Side): Scalars {
  const w = scalars.length / ELEMENT_BYTES / 2;
  return elementsOf(scalars, side * w, (side + 1) * w);
}

export const foldScalars = (scalars: Scalars, low: Scalar, high: Scalar): Scalars =>
  plus(times(low, halfOf(scalars, LOW)), times(high, halfOf(scalars, HIGH)));

const splitWeights = (weights: readonly Scalar[], low: Scalar, high: Scalar): Scalar[] =>
  weights.flatMap((weight) => [times(weight, low), times(weight, high)]);

/** The sum of weights[j]·(block j of the points). */
export class FoldedGenerators {
  readonly length: number;

  constructor(
    readonly points: Points,
    readonly weights: readonly Scalar[] = [ONE_SCALAR],
  ) {
    this.length = points.count / weights.length;
  }

  /** That half of each block. */
  halves(side: Side): Points[] {
    const w = this.length / 2;
    return this.weights.map((_, j) => group.slice(this.points, (2 * j + side) * w, (2 * j + side + 1) * w));
  }

  /** The inner product of the scalars with one half of the vector. */
  termOn(side: Side, scalars: Scalars): Term {
    return [concatBytes(this.weights.map((weight) => times(weight, scalars))), group.join(this.halves(side))];
  }

  /** The product of a scalar with a vector of one entry. */
  lastTerm(scalar: Scalar): Term {
    return [times(scalar, concatBytes(this.weights)), this.points];
  }

  /** In variable time: the factors must be public. */
  fold(low: Scalar, high: Scalar): FoldedGenerators {
    const weights = splitWeights(this.weights, low, high);
    const length = this.length / 2;
    if (weights.length < MOST_BLOCKS || length < LEAST_WORTH_ADDING_UP)
      return new FoldedGenerators(this.points, weights);
    // The first block's weight stays outside, which saves its product.
    const inverse = group.invert(weights[0]);
    const [first, ...rest] = weights.map((_, j) => group.slice(this.points, j * length, (j + 1) * length));
    const terms = rest.map((block, j): Term => [times(inverse, weights[j + 1]), block]);
    return new FoldedGenerators(group.addEach(first, group.combineEachVartime(length, terms)), [weights[0]]);
  }
}

/**
 * A vector in the first rounds: a public `offset`, plus the sum of weights[k]·(block k of the secret bits). A product
 * with a bit is only an addition, so its inner product with generators needs few products in constant time.
 */
export class FoldedBits {
  /** An offset of one scalar stands for every entry. */
  constructor(
    private readonly bits: Uint8Array,
    private readonly offset: Scalars,
    private readonly weights: readonly Scalar[] = [ONE_SCALAR],
  ) {}

  /** factor·⟨this side of the vector, the other side of the generators⟩ */
  crossTerms(side: Side, factor: Scalar, generators: FoldedGenerators): CrossTerms {
    const halves = generators.halves(side === LOW ? HIGH : LOW);
    const scales = generators.weights.map((weight) => times(factor, weight));
    const { count } = halves[0];
    const bitsOf = (k: number): Uint8Array =>
      this.bits.subarray(((2 * k + side) * count) / 8, ((2 * k + side + 1) * count) / 8);
    const nothing = identities(count);
    const chosenSums = halves.flatMap((half) =>
      this.weights.map((_, k) => group.sumPoints(group.chooseEach(bitsOf(k), half, nothing))),
    );
    const weights = concatBytes(this.weights);
    return {
      secret: [concatBytes(scales.map((scale) => times(scale, weights))), group.join(chosenSums)],
      open: halves.map((half, j) =>
        this.hasOneOffset
          ? [times(scales[j], this.offset), group.sumPoints(half)]
          : [times(scales[j], halfOf(this.offset, side)), half],
      ),
    };
  }

  /** Undefined once the pairs of blocks, four times as many in each round, are too many for this form to pay. */
  fold(low: Scalar, high: Scalar): FoldedBits | undefined {
    if (this.weights.length === MOST_BIT_BLOCKS) return undefined;
    const offset = this.hasOneOffset ? times(this.offset, plus(low, high)) : foldScalars(this.offset, low, high);
    return new FoldedBits(this.bits, offset, splitWeights(this.weights, low, high));
  }

  private get hasOneOffset(): boolean {
    return this.offset.length === ELEMENT_BYTES;
  }
}
