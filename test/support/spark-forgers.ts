// Dishonest makers of one Spark input. Each shows a masked spend, and proves it once the signing hash is known.
import { group } from '../../src/crypto/backend.js';
import { keyImageOf } from '../../src/crypto/key-image.js';
import { elementsOf, pack, unpack } from '../../src/crypto/packed.js';
import { commit, G, IDENTITY, multiply, multiplyBase, sumPoints, type Point } from '../../src/crypto/point.js';
import { geometricSeries, minus, negated, plus, times } from '../../src/crypto/scalar-vector.js';
import { ONE_SCALAR, randomScalar, scalarFromBigint, ZERO_SCALAR, type Scalar } from '../../src/crypto/scalar.js';
import { sparkGenerators } from '../../src/crypto/spark/generators.js';
import * as format from '../../src/crypto/spark/membership-format.js';
import { proveMembership } from '../../src/crypto/spark/membership.js';
import { proveOwnership, proveRelations } from '../../src/crypto/spark/ownership.js';
import { maskSpend, type MaskedSpend, type SpendStatement } from '../../src/crypto/spark/spend.js';
import { decodeChunk, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { concatBytes } from '../../src/support/bytes.js';
import type { Random } from '../../src/support/random.js';

/** What an honest sender would know. `pairs` is a window of at most one chunk. */
export interface Spending {
  publicKey: Point;
  commitment: Point;
  secret: Scalar;
  u: Scalar;
  place: number;
  pairs: Uint8Array;
}

export interface ForgedInput {
  spend: MaskedSpend;
  /** What the pseudo-output holds beyond the coin's amount, and what its blinding has beyond the coin's and u. */
  extraAmount?: bigint;
  extraBlinding?: Scalar;
  ownership: (statement: SpendStatement) => Uint8Array;
  membership: (statement: SpendStatement) => Uint8Array;
}

export function honestInput(coin: Spending, random: Random): ForgedInput {
  return {
    spend: maskSpend({ ...coin, keyImage: keyImageOf(coin.secret, coin.publicKey) }, coin.u),
    ownership: (statement) => proveOwnership(statement, coin, random),
    membership: (statement) => proveMembership(statement, coin.pairs, coin, random),
  };
}

/** σ for a place, as small numbers. */
export const cellsOf = (place: number) =>
  Array.from({ length: 28 }, (_, cell) => Number(((place >> (2 * (cell >> 2))) & 3) === cell % 4));

/**
 * The membership prover just as the protocol writes it, place by place. It takes any σ whose digits each add up to 1,
 * and can move A and X₀ before they are hashed.
 */
export function proveWithCells(
  statement: SpendStatement,
  { pairs, u }: Pick<Spending, 'pairs' | 'u'>,
  cells: number[],
  random: Random,
  { moveA = IDENTITY, moveX = IDENTITY } = {},
) {
  const draw = (count: number) => group.reduceWide(random(64 * count));
  const [rA, rB, rho, a] = [draw(1), draw(1), draw(7), format.completeCells(draw(21), ZERO_SCALAR)];
  const sigma = pack(cells.map((cell) => scalarFromBigint(BigInt(cell))));
  const muPowers = format.foldingPowers(format.aggregateChallenge(statement));

  // q[k] holds q_{p,k} for every place of the digits so far.
  let q = [ONE_SCALAR];
  for (let j = 0; j < 7; j++) {
    const none = new Uint8Array(q[0].length);
    const withCell = (cell: number, k: number) =>
      plus(times(q[k] ?? none, elementsOf(a, cell)), times(q[k - 1] ?? none, elementsOf(sigma, cell)));
    q = [...q, none].map((_, k) => concatBytes([0, 1, 2, 3].map((i) => withCell(4 * j + i, k))));
  }
  const { count, columns } = decodeChunk(pairs);
  const X = unpack(rho).map((blinding, k) => {
    const onMembers = concatBytes([
      elementsOf(q[k], 0, count - 1),
      group.sum(elementsOf(q[k], count - 1, WINDOW_SIZE)),
    ]);
    const terms = (count > 0 ? columns : []).map(
      (points, c) => [negated(times(onMembers, elementsOf(muPowers, c))), points] as const,
    );
    return group.encode(group.sumProductsVartime([...format.maskTerms(times(blinding, muPowers)), ...terms]));
  });
  const com = (...given: Parameters<typeof format.commitmentTerms>) =>
    group.encode(group.sumProductsVartime(format.commitmentTerms(...given)));
  const A = com(a, negated(times(a, a)), rA);
  const B = com(sigma, times(a, minus(ONE_SCALAR, plus(sigma, sigma))), rB);
  const points = [sumPoints([A, moveA]), B, sumPoints([X[0], moveX]), ...X.slice(1)];

  const y = format.membershipChallenge(statement, points);
  const yPowers = geometricSeries(ONE_SCALAR, y, 8);
  const f = unpack(plus(times(sigma, y), a)).filter((_, cell) => cell % 4 > 0);
  const z = minus(times(u, elementsOf(yPowers, 7)), group.sum(times(rho, elementsOf(yPowers, 0, 7))));
  return pack([...points, ...f, plus(rA, times(y, rB)), z]);
}

const generator = (name: 'T' | 'U' | 'V') => group.encode(sparkGenerators()[name]);
const moved = (point: Point, by: Scalar, direction: Point) => sumPoints([point, multiply(by, direction)]);

type Change = (spend: MaskedSpend, coin: Spending, d: Scalar, random: Random) => Partial<ForgedInput>;

/** An honest input but for a change, which is given a random scalar d. */
const forger =
  (change: Change) =>
  (coin: Spending, random: Random): ForgedInput => {
    const honest = honestInput(coin, random);
    return { ...honest, ...change(honest.spend, coin, randomScalar(random), random) };
  };

/** The masked key is moved by d·G, and the ownership proof is honest for the secret x + d. */
const withOtherKey: Change = (spend, coin, d, random) => {
  const secret = plus(coin.secret, d);
  return {
    spend: { ...spend, maskedKey: moved(spend.maskedKey, d, G), keyImage: keyImageOf(secret, coin.publicKey) },
    ownership: (statement) => proveOwnership(statement, { ...coin, secret }, random),
  };
};

export interface Forger {
  name: string;
  /** The one proof that fails. The other is valid. */
  rule: 'ownership-proof' | 'membership-proof';
  forge: (coin: Spending, random: Random) => ForgedInput;
}

/** Each breaks one relation. */
export const FALSE_WITNESSES: Forger[] = [
  {
    name: 'a thief who lacks the secret',
    rule: 'ownership-proof',
    forge: (coin, random) => honestInput({ ...coin, secret: randomScalar(random) }, random),
  },
  {
    name: 'a key image that is not the coin’s',
    rule: 'ownership-proof',
    forge: forger((spend, _, d) => ({ spend: { ...spend, keyImage: multiplyBase(d) } })),
  },
  {
    name: 'a second key image, by a t that is not x·u',
    rule: 'ownership-proof',
    forge: forger((spend, { secret, u }, d, random) => ({
      spend: { ...spend, keyImage: moved(spend.keyImage, d, generator('U')) },
      ownership: (statement) => proveRelations(statement, { x: secret, r: u, t: minus(times(secret, u), d) }, random),
    })),
  },
  { name: 'a masked key that is not the member’s', rule: 'membership-proof', forge: forger(withOtherKey) },
  {
    name: 'a second key image, by a masked base that is not the member’s',
    rule: 'membership-proof',
    forge: forger((spend, { secret }, d) => ({
      spend: {
        ...spend,
        maskedBase: moved(spend.maskedBase, d, G),
        keyImage: moved(spend.keyImage, times(secret, d), G),
      },
    })),
  },
  {
    name: 'a pseudo-output that holds more than the member',
    rule: 'membership-proof',
    forge: forger((spend) => ({
      spend: { ...spend, pseudoOutput: sumPoints([spend.pseudoOutput, commit(1_000_000n, ZERO_SCALAR)]) },
      extraAmount: 1_000_000n,
    })),
  },
  {
    name: 'a second key image, by a mask with another u',
    rule: 'membership-proof',
    forge: forger((spend, { secret, u }, d, random) => ({
      spend: {
        ...spend,
        mask: moved(spend.mask, d, generator('V')),
        keyImage: moved(spend.keyImage, negated(times(secret, d)), generator('U')),
      },
      ownership: (statement) => proveRelations(statement, { x: secret, r: u, t: times(secret, plus(u, d)) }, random),
    })),
  },
  {
    name: 'a key and a pseudo-output whose errors cancel unless μ parts them',
    rule: 'membership-proof',
    forge: forger((spend, coin, d, random) => ({
      ...withOtherKey({ ...spend, pseudoOutput: moved(spend.pseudoOutput, negated(d), G) }, coin, d, random),
      extraBlinding: negated(d),
    })),
  },
  {
    name: 'an invented coin',
    rule: 'membership-proof',
    forge(coin, random) {
      const secret = randomScalar(random);
      return honestInput({ ...coin, secret, publicKey: multiplyBase(secret) }, random);
    },
  },
  {
    name: 'a digit that picks three places',
    rule: 'membership-proof',
    // The two further places both repeat the last member and cancel, so only the equation on the digits fails.
    forge: forger((_, coin, __, random) => ({
      membership: (statement) =>
        proveWithCells(statement, coin, [...cellsOf(coin.place).slice(0, 24), 1, 1, -1, 0], random),
    })),
  },
];

export interface CancellingPair {
  name: string;
  /** W depends on the signing hash, so errors along W cancel only between two inputs of one transaction. */
  needsOneTransaction: boolean;
  /** Wrong membership proofs for honest spends. One of each sign would pass together under equal weights. */
  forge: (coin: Spending, random: Random, sign: 1 | -1) => ForgedInput;
}

const withMovedScalar =
  (index: number): CancellingPair['forge'] =>
  (coin, random, sign) => {
    const honest = honestInput(coin, random);
    const membership = (statement: SpendStatement) => {
      const elements = unpack(honest.membership(statement));
      return pack(elements.with(index, plus(elements[index], scalarFromBigint(BigInt(sign)))));
    };
    return { ...honest, membership };
  };

const withMovedPoint =
  (which: 'moveA' | 'moveX'): CancellingPair['forge'] =>
  (coin, random, sign) => ({
    ...honestInput(coin, random),
    membership: (statement) =>
      proveWithCells(statement, coin, cellsOf(coin.place), random, {
        [which]: multiplyBase(scalarFromBigint(BigInt(sign))),
      }),
  });

export const CANCELLING_PAIRS: CancellingPair[] = [
  { name: 'z_A', needsOneTransaction: false, forge: withMovedScalar(30) },
  { name: 'z', needsOneTransaction: true, forge: withMovedScalar(31) },
  { name: 'A', needsOneTransaction: false, forge: withMovedPoint('moveA') },
  { name: 'X₀', needsOneTransaction: false, forge: withMovedPoint('moveX') },
];
