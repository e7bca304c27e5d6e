// Valid two-input payments over full windows, made in milliseconds. They hide nothing, and are for benchmarks alone.
import { group } from '../src/crypto/backend.js';
import { keyImageOf } from '../src/crypto/key-image.js';
import type { Scalars, Term } from '../src/crypto/group.js';
import { elementsOf, pack, unpack } from '../src/crypto/packed.js';
import { commit, multiplyBase, type Point } from '../src/crypto/point.js';
import { geometricSeries, minus, negated, plus, times } from '../src/crypto/scalar-vector.js';
import { ONE_SCALAR, randomScalar, type Scalar, ZERO_SCALAR } from '../src/crypto/scalar.js';
import * as format from '../src/crypto/spark/membership-format.js';
import { proveMembership } from '../src/crypto/spark/membership.js';
import { maskSpend, type SpendStatement } from '../src/crypto/spark/spend.js';
import { CELLS, decodeChunk, DIGITS, RADIX, windowStart } from '../src/crypto/spark/window.js';
import { COIN } from '../src/protocol/constants.js';
import { SPARK_VERSION } from '../src/protocol/spark/format.js';
import type { OutputSet } from '../src/protocol/spark/set.js';
import type { OutputPair } from '../src/protocol/spending.js';
import { type ParsedTransaction, TX_TYPE } from '../src/protocol/transaction.js';
import { compareBytes, concatBytes } from '../src/support/bytes.js';
import { secureRandom as random } from '../src/support/random.js';
import { sealWith, statementsOf, withOwnership } from '../src/wallet/spark/transfer-builder.js';
import { layOutTransfer } from '../src/wallet/spending/layout.js';
import { BENCH_ADDRESS } from './spark-chain.js';

/** The low digits of a place, which `proveAmongFew` gives away. */
const SHOWN_DIGITS = 4;
const FEE = COIN / 100n;

export interface BenchCoin extends OutputPair {
  /** Its number in the set. */
  index: number;
  secret: Scalar;
  blinding: Scalar;
  keyImage: Point;
}

export interface BenchSpend extends BenchCoin {
  setEnd: number;
}

export type MembershipProver = (statement: SpendStatement, spend: BenchSpend, u: Scalar, set: OutputSet) => Uint8Array;

export function newCoin(index: number): BenchCoin {
  const [secret, blinding] = [randomScalar(random), randomScalar(random)];
  const publicKey = multiplyBase(secret);
  return {
    index,
    secret,
    blinding,
    publicKey,
    commitment: commit(COIN, blinding),
    keyImage: keyImageOf(secret, publicKey),
  };
}

export const randomPoints = (count: number): Point[] => unpack(group.encode(group.mapToPoints(random(64 * count))));

/**
 * The real prover, for a coin that opens its window when all other members are one pair: to the proof that is a young
 * chain of two members. Every place has a weight, so one proof alone costs the verifier a whole sum.
 */
export const proveBeforeCopies: MembershipProver = (statement, { index }, u, set) =>
  proveMembership(statement, set.pairs(index, index + 2), { place: 0, u }, random);

/**
 * For any window. The nonces of the shown digits are zero, so only 64 places have a weight. A few hundred such proofs
 * together weigh nearly every place, and the verifier's scalar arithmetic takes the same time whatever the values.
 */
export const proveAmongFew: MembershipProver = (statement, { index, setEnd }, u, set) => {
  const draw = (count: number): Scalars => group.reduceWide(random(64 * count));
  const pointOf = (terms: readonly Term[]): Point => group.encode(group.sumProductsVartime(terms));
  const [start, stride, hidden] = [windowStart(setEnd), RADIX ** SHOWN_DIGITS, DIGITS - SHOWN_DIGITS];
  const place = index - start;
  const isOwnCell = (cell: number): boolean =>
    Math.floor(place / RADIX ** Math.floor(cell / RADIX)) % RADIX === cell % RADIX;
  const sigma = pack(Array.from({ length: CELLS }, (_, cell) => (isOwnCell(cell) ? ONE_SCALAR : ZERO_SCALAR)));
  const shown = new Uint8Array(ZERO_SCALAR.length * (RADIX - 1) * SHOWN_DIGITS);
  const a = format.completeCells(concatBytes([shown, draw((RADIX - 1) * hidden)]), ZERO_SCALAR);
  const [rA, rB, rho] = [draw(1), draw(1), draw(DIGITS)];
  const muPowers = format.foldingPowers(format.aggregateChallenge(statement));

  // q[k] has the coefficient of Y to the power SHOWN_DIGITS + k, for each value of the hidden digits so far.
  let q = [ONE_SCALAR];
  for (let digit = SHOWN_DIGITS; digit < DIGITS; digit++) {
    const padded = [new Uint8Array(q[0].length), ...q, new Uint8Array(q[0].length)];
    const cells = Array.from({ length: RADIX }, (_, value) => RADIX * digit + value);
    q = padded
      .slice(1)
      .map((same, k) =>
        concatBytes(
          cells.map((cell) => plus(times(same, elementsOf(a, cell)), times(padded[k], elementsOf(sigma, cell)))),
        ),
      );
  }
  const members = Array.from({ length: RADIX ** hidden }, (_, i) => start + (place % stride) + stride * i);
  const { columns } = decodeChunk(concatBytes(members.map((member) => set.pairs(member, member + 1))));
  const X = unpack(rho).map((blinding, k) => {
    const onMembers = (k < SHOWN_DIGITS ? [] : columns).map((points, column): Term => [
      negated(times(q[k - SHOWN_DIGITS], elementsOf(muPowers, column))),
      points,
    ]);
    return pointOf([...format.maskTerms(times(blinding, muPowers)), ...onMembers]);
  });
  const A = pointOf(format.commitmentTerms(a, negated(times(a, a)), rA));
  const B = pointOf(format.commitmentTerms(sigma, times(a, minus(ONE_SCALAR, plus(sigma, sigma))), rB));
  const y = format.membershipChallenge(statement, [A, B, ...X]);
  const yPowers = geometricSeries(ONE_SCALAR, y, DIGITS + 1);
  const f = unpack(plus(times(sigma, y), a)).filter((_, cell) => cell % RADIX > 0);
  const z = minus(times(u, elementsOf(yPowers, DIGITS)), group.sum(times(rho, elementsOf(yPowers, 0, DIGITS))));
  return pack([A, B, ...X, ...f, plus(rA, times(y, rB)), z]);
};

/** Every payment has the commitments and the range proof of this one, which a node checks anew each time. */
const model = layOutTransfer(
  SPARK_VERSION,
  [0, 1].map((index) => ({ ...newCoin(index), amount: COIN })),
  [COIN, COIN - FEE].map((amount) => ({ address: BENCH_ADDRESS, amount })),
  random,
);

export function pay(two: readonly BenchSpend[], set: OutputSet, prove: MembershipProver): ParsedTransaction {
  const spends = two.toSorted((left, right) => compareBytes(left.keyImage, right.keyImage));
  const blindingOf = (all: readonly { blinding: Scalar }[]): Scalar => plus(...all.map(({ blinding }) => blinding));
  const first = randomScalar(random);
  const masks = [first, minus(minus(blindingOf(model.openings), blindingOf(spends)), first)];
  const keys = randomPoints(model.outputs.length);
  const transaction = {
    version: SPARK_VERSION,
    type: TX_TYPE.transfer,
    inputs: spends.map((spend, i) => ({
      ...maskSpend(spend, masks[i]),
      spendMark: random(16),
      setEnd: spend.setEnd,
      setRoot: set.rootAt(spend.setEnd),
    })),
    outputs: model.outputs.map((output, i) => ({ ...output, stealthAddress: keys[i] })),
    fee: FEE,
    rangeProof: model.rangeProof,
    extra: new Uint8Array(),
  } as const;
  const witnesses = spends.map((spend, i) => ({ ...spend, u: masks[i] }));
  const memberships = statementsOf(transaction).map((statement, i) => prove(statement, spends[i], masks[i], set));
  return sealWith(withOwnership({ transaction, witnesses }, random), memberships);
}
