import { ristretto255_FROST as frost } from '@noble/curves/ed25519.js';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { group } from '../../src/crypto/backend.js';
import { keyImageOf } from '../../src/crypto/key-image.js';
import { elementsOf, pack, unpack } from '../../src/crypto/packed.js';
import {
  G,
  hashEachToPoint,
  hashToPoint,
  IDENTITY,
  multiply,
  multiplyBase,
  sumPoints,
} from '../../src/crypto/point.js';
import { minus, negated, plus, times } from '../../src/crypto/scalar-vector.js';
import { ONE_SCALAR, randomScalar, ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { verifyOwnerships } from '../../src/crypto/spark/ownership.js';
import { maskSpend } from '../../src/crypto/spark/spend.js';
import { MemberFault, RepeatedPointError } from '../../src/crypto/threshold/faults.js';
import {
  keyImageFrom,
  noncePointsIn,
  noncePointsOf,
  openingFault,
  openSigning,
  proveOpening,
} from '../../src/crypto/threshold/first-round.js';
import {
  deal,
  dealingDigest,
  dealingFault,
  groupKeysOf,
  isRightShare,
  keyShareOf,
  shareFor,
} from '../../src/crypto/threshold/key-generation.js';
import { lagrangeCoefficients } from '../../src/crypto/threshold/members.js';
import { provePossession } from '../../src/crypto/threshold/possession.js';
import {
  answerFaults,
  answerRound,
  bindingFactors,
  drawBlinds,
  finishOwnership,
} from '../../src/crypto/threshold/second-round.js';
import { concatBytes, toHex, utf8 } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';
import { NOT_A_POINT, plusOrder, randomPoint } from './fixtures.js';

const random = seededRandom('threshold');
const stuck = (length) => new Uint8Array(length);
const numbers = (count) => Array.from({ length: count }, (_, i) => i + 1);
const replaced = (list, index, value) => list.map((each, i) => (i === index ? value : each));
const withElement = (bytes, index, element) => pack(replaced(unpack(bytes), index, element));

function thrownBy(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}

function expectFault(run, member, kind) {
  const error = thrownBy(run);
  expect(error).toBeInstanceOf(MemberFault);
  expect(error).toMatchObject({ member, kind });
}

function generate(threshold, memberCount) {
  const terms = { network: utf8('regtest'), threshold, memberCount };
  const dealt = numbers(memberCount).map((j) => deal(terms, { name: `member ${j}`, identityKey: random(32) }, random));
  const dealings = dealt.map(({ dealing }) => dealing);
  const dealtTo = (j) => dealt.map(({ polynomial }) => shareFor(polynomial, j));
  const shares = numbers(memberCount).map((j) => keyShareOf(dealings, j, dealtTo(j)));
  const b = plus(...dealt.map(({ polynomial }) => elementsOf(polynomial, 0)));
  return { terms, dealt, dealings, dealtTo, shares, b, keys: groupKeysOf(terms, dealings) };
}

function coinOf({ keys }) {
  const offset = randomScalar(random);
  return { keys, offset, publicKey: sumPoints([keys.groupKey, multiplyBase(offset)]), context: random(32) };
}

function attempt(wallet, signers, input = coinOf(wallet)) {
  const shares = signers.map((j) => wallet.shares[j - 1]);
  const opened = shares.map((share) => openSigning(input, share, random));
  const u = randomScalar(random);
  const unblinded = { input, openings: opened.map(({ opening }) => opening), message: random(32), position: 3 };
  const round = { ...unblinded, ...drawBlinds(unblinded, u, random) };
  const nonces = opened.map((each) => each.nonces);
  const answersTo = (asked = round) => shares.map((share, i) => answerRound(asked, share, nonces[i].slice()));
  return { input, shares, nonces, u, round, answersTo };
}

function isAccepted({ input, round, u }, keyImage, ownership) {
  const spend = maskSpend({ publicKey: input.publicKey, commitment: G, keyImage }, u);
  return verifyOwnerships([{ ...spend, message: round.message, position: round.position, ownership }])[0];
}

const twoOfThree = generate(2, 3);
const threeOfFive = generate(3, 5);

afterEach(() => vi.restoreAllMocks());

describe.each([
  { size: '2 of 2', wallet: generate(2, 2), sets: [[1, 2]] },
  {
    size: '2 of 3',
    wallet: twoOfThree,
    sets: [
      [1, 2],
      [1, 3],
      [3, 2],
      [1, 2, 3],
    ],
  },
  {
    size: '3 of 5',
    wallet: threeOfFive,
    sets: [
      [5, 1, 3],
      [2, 3, 4],
    ],
  },
  { size: '11 of 16', wallet: generate(11, 16), sets: [[16, 1, 2, 4, 5, 7, 9, 10, 12, 13, 15]] },
])('$size', ({ wallet, sets }) => {
  const { terms, keys, b } = wallet;

  test.for(sets.map((signers) => ({ signers })))(
    '$signers make the key image and a proof that the chain accepts',
    ({ signers }) => {
      const signing = attempt(wallet, signers);
      const { input, round, u } = signing;
      const keyImage = keyImageFrom(input, round.openings);
      expect(keyImage).toEqual(keyImageOf(plus(b, input.offset), input.publicKey));
      expect(isAccepted(signing, keyImage, finishOwnership(round, u, signing.answersTo()))).toBe(true);
    },
  );

  test('noble accepts the shares, and combines t of them to b', () => {
    const signers = { min: terms.threshold, max: terms.memberCount };
    const commitments = numbers(terms.threshold).map((k) =>
      sumPoints(wallet.dealings.map((each) => each.commitments[k - 1])),
    );
    const shares = sets[0].map((j) => ({
      identifier: frost.Identifier.fromNumber(j),
      signingShare: wallet.shares[j - 1].secret,
    }));
    const published = { signers, commitments, verifyingShares: {} };
    for (const share of shares.slice(0, 3)) frost.validateSecret(share, published);
    expect(() => frost.validateSecret({ ...shares[0], signingShare: b }, published)).toThrow('invalid secret share');
    expect(frost.combineSecret(shares, signers)).toEqual(b);
    expect(keys.groupKey).toEqual(multiplyBase(b));
    expect(keys.publicShares).toEqual(wallet.shares.map(({ secret }) => multiplyBase(secret)));
  });

  test('t − 1 cannot sign, even if they claim a lower threshold', () => {
    const few = sets[0].slice(1);
    const honest = attempt(wallet, few);
    const refusal = `it takes ${terms.threshold} members to sign, not ${few.length}`;
    expect(() => keyImageFrom(honest.input, honest.round.openings)).toThrow(refusal);
    expect(() => honest.answersTo()).toThrow(refusal);

    const lowered = attempt(wallet, few, coinOf({ keys: { ...keys, threshold: few.length } }));
    const { input, round, u } = lowered;
    const proof = finishOwnership(round, u, lowered.answersTo());
    for (const image of [keyImageFrom(input, round.openings), keyImageOf(plus(b, input.offset), input.publicKey)]) {
      expect(isAccepted(lowered, image, proof)).toBe(false);
    }
  });
});

describe('key generation', () => {
  const { terms, dealt, dealings, dealtTo } = threeOfFive;
  const [, second] = dealings;
  const constant = elementsOf(dealt[1].polynomial, 0);
  const proved = (dealing, secret = constant) => ({
    ...dealing,
    proof: provePossession(secret, dealingDigest(terms, dealing), random),
  });
  const committing = (commitments) => proved({ ...second, commitments });
  const others = dealings.filter((each) => each !== second);
  const rogueKey = sumPoints(
    [G],
    others.map(({ commitments }) => commitments[0]),
  );

  test.each([
    [1, 3],
    [0, 0],
    [4, 3],
    [2, 17],
    [2.5, 3],
    [NaN, 3],
  ])('refuses %d of %d', (threshold, memberCount) => {
    expect(() => deal({ ...terms, threshold, memberCount }, second, random)).toThrow('cannot be shared');
  });

  test.each([
    ['a commitment too many', committing([...second.commitments, G]), 'commitment-count'],
    ['a commitment too few', committing(second.commitments.slice(0, 2)), 'commitment-count'],
    ['the identity', committing(replaced(second.commitments, 2, IDENTITY)), 'commitment'],
    ['no point', committing(replaced(second.commitments, 1, NOT_A_POINT)), 'commitment'],
    ['a short point', { ...second, commitments: replaced(second.commitments, 1, G.subarray(1)) }, 'commitment'],
    ['a point twice', committing(replaced(second.commitments, 2, second.commitments[1])), 'commitment'],
    ['a rogue key', committing(replaced(second.commitments, 0, rogueKey)), 'possession'],
    ['a changed commitment', { ...second, commitments: replaced(second.commitments, 2, G) }, 'possession'],
    ['another’s dealing', { ...dealings[0], name: second.name, identityKey: second.identityKey }, 'possession'],
    ['another name', { ...second, name: 'Mallory' }, 'possession'],
    ['another identity key', { ...second, identityKey: G }, 'possession'],
    ['a short proof', { ...second, proof: second.proof.subarray(1) }, 'possession'],
    ['a proof with no point', { ...second, proof: withElement(second.proof, 0, NOT_A_POINT) }, 'possession'],
    ['a proof with the identity', { ...second, proof: withElement(second.proof, 0, IDENTITY) }, 'possession'],
    [
      'a proof past ℓ',
      { ...second, proof: withElement(second.proof, 1, plusOrder(elementsOf(second.proof, 1))) },
      'possession',
    ],
  ])('names the dealer of %s', (_, dealing, kind) => {
    expect(dealingFault(terms, dealing)).toBe(kind);
    expectFault(() => groupKeysOf(terms, replaced(dealings, 1, dealing)), 2, kind);
  });

  test('a proof holds for one network and one size', () => {
    expect(dealingFault(terms, proved(second))).toBeUndefined();
    expect(dealingFault({ ...terms, network: utf8('mainnet') }, second)).toBe('possession');
    expect(dealingFault({ ...terms, memberCount: 6 }, second)).toBe('possession');
    expect(dealingDigest({ ...terms, threshold: 4 }, second)).not.toEqual(dealingDigest(terms, second));
    const split = (name, key) => dealingDigest(terms, { ...second, name, identityKey: utf8(key) });
    expect(split('ab', 'c')).not.toEqual(split('a', 'bc'));
  });

  test('refuses a missing dealing, one that stands twice, and commitments that lower the threshold', () => {
    expect(() => groupKeysOf(terms, others)).toThrow('needs 5 dealings, not 4');
    expect(thrownBy(() => groupKeysOf(terms, replaced(dealings, 3, second)))).toMatchObject({ members: [2, 4] });
    const cancelling = sumPoints(
      [],
      others.map(({ commitments }) => commitments[2]),
    );
    const lowering = committing(replaced(second.commitments, 2, cancelling));
    expect(() => groupKeysOf(terms, replaced(dealings, 1, lowering))).toThrow('cancel each other');
  });

  test('names the dealer of a wrong share', () => {
    const shares = dealtTo(4);
    for (const wrong of [
      plus(shares[2], ONE_SCALAR),
      dealtTo(5)[2],
      plusOrder(shares[2]),
      ZERO_SCALAR,
      shares[2].subarray(1),
    ]) {
      expectFault(() => keyShareOf(dealings, 4, replaced(shares, 2, wrong)), 3, 'share');
    }
    expect(() => keyShareOf(dealings, 4, shares.slice(1))).toThrow('needs 5 shares, not 4');
  });

  test.each([0, -1, 17, 1.5, NaN])('deals no share to member %d', (member) => {
    expect(() => shareFor(dealt[0].polynomial, member)).toThrow('there is no member');
    expect(() => lagrangeCoefficients([1, member])).toThrow('there is no member');
  });
});

describe('the first round', () => {
  const { input, round, shares, nonces } = attempt(twoOfThree, [1, 3]);
  const [first, third] = round.openings;
  const changed = (index, element) => ({ ...third, bytes: withElement(third.bytes, index, element) });

  test('names the giver of any changed or malformed element', () => {
    const cases = [
      ...[0, 1, 2, 3, 4].flatMap((i) => [
        [changed(i, randomPoint(random)), 'partial-key-image'],
        [changed(i, IDENTITY), 'opening'],
        [changed(i, NOT_A_POINT), 'opening'],
        [changed(i, elementsOf(third.bytes, (i + 2) % 5)), 'opening'],
      ]),
      ...[5, 6].flatMap((i) => [
        [changed(i, ZERO_SCALAR), 'partial-key-image'],
        [changed(i, plusOrder(elementsOf(third.bytes, i))), 'opening'],
      ]),
      [{ ...third, bytes: third.bytes.subarray(1) }, 'opening'],
      [{ ...third, bytes: concatBytes([third.bytes, G]) }, 'opening'],
      [{ ...first, member: 3 }, 'partial-key-image'],
    ];
    expect(openingFault(input, third)).toBeUndefined();
    for (const [opening, kind] of cases) {
      expect(openingFault(input, opening)).toBe(kind);
      expectFault(() => keyImageFrom(input, [first, opening]), 3, kind);
    }
  });

  test('names a member that proves its share, but with another base', () => {
    const [sumProducts, Q] = [group.sumProducts, hashToPoint(input.publicKey)];
    const otherBase = hashEachToPoint(G);
    vi.spyOn(group, 'sumProducts').mockImplementation((terms) =>
      sumProducts(terms.map(([scalar, base]) => [scalar, toHex(group.encode(base)) === toHex(Q) ? otherBase : base])),
    );
    const { opening } = openSigning(input, shares[1], random);
    vi.restoreAllMocks();
    expect(elementsOf(opening.bytes, 0)).toEqual(multiply(shares[1].secret, hashToPoint(G)));
    expect(openingFault(input, opening)).toBe('partial-key-image');
  });

  test('an opening holds for one context and one coin', () => {
    expect(openingFault({ ...input, context: random(32) }, third)).toBe('partial-key-image');
    expect(openingFault({ ...coinOf(twoOfThree), context: input.context }, third)).toBe('partial-key-image');
  });

  test('refuses a foreign coin, a foreign share, and member numbers that repeat or do not exist', () => {
    for (const wrong of [{ publicKey: G }, { publicKey: NOT_A_POINT }, { offset: plusOrder(input.offset) }]) {
      expect(() => openSigning({ ...input, ...wrong }, shares[0], random)).toThrow('does not belong');
    }
    expect(() => openSigning(input, { ...shares[0], member: 2 }, random)).toThrow('not that of member 2');
    expect(() => keyImageFrom(input, [first, first])).toThrow('member 1 is listed twice');
    for (const member of [0, 4]) expect(() => keyImageFrom(input, [first, { ...third, member }])).toThrow('no member');
  });

  test('copied nonce points name both members, and blame neither', () => {
    const copy = proveOpening(input, shares[0], noncePointsIn(third), random);
    const error = thrownBy(() => keyImageFrom(input, [copy, third]));
    expect(error).toBeInstanceOf(RepeatedPointError);
    expect(error.members).toEqual([1, 3]);
  });

  test('nonces follow the randomness, and where that is stuck the share, the context and the coin', () => {
    const otherKeys = { ...input.keys, publicShares: replaced(input.keys.publicShares, 0, G) };
    const drawn = [
      nonces[0],
      openSigning(input, shares[0], random).nonces,
      openSigning(input, shares[0], stuck).nonces,
      openSigning({ ...input, keys: otherKeys }, { member: 1, secret: ONE_SCALAR }, stuck).nonces,
      openSigning({ ...input, context: G }, shares[0], stuck).nonces,
      openSigning({ ...coinOf(twoOfThree), context: input.context }, shares[0], stuck).nonces,
    ];
    expect(new Set(drawn.flatMap((each) => unpack(each)).map(toHex)).size).toBe(12);
  });
});

describe('the second round', () => {
  const { input, round, shares, nonces, u, answersTo } = attempt(threeOfFive, [1, 3, 4]);
  const answers = answersTo();
  const withOpening = (index, opening) => ({ ...round, openings: replaced(round.openings, index, opening) });

  test('each field changes every binding factor', () => {
    const rounds = [
      round,
      { ...round, message: G },
      { ...round, position: 4 },
      { ...round, beta: ONE_SCALAR },
      { ...round, gamma: ONE_SCALAR },
      { ...round, beta: round.gamma, gamma: round.beta },
      { ...round, input: { ...input, keys: { ...input.keys, groupKey: G } } },
      { ...round, openings: [...round.openings, { ...round.openings[0], member: 5 }] },
      ...round.openings.flatMap((opening, i) => [
        withOpening(i, { ...opening, member: 2 }),
        ...[1, 2, 3, 4].map((point) => withOpening(i, { ...opening, bytes: withElement(opening.bytes, point, G) })),
      ]),
    ];
    const factors = rounds.flatMap(bindingFactors).map(toHex);
    expect(new Set(factors).size).toBe(3 * 23 + 1);
  });

  test('the order of openings and answers does not matter', () => {
    const reversed = { ...round, openings: [...round.openings].reverse() };
    expect(finishOwnership(reversed, u, [...answers].reverse())).toEqual(finishOwnership(round, u, answers));
  });

  test('names the giver of each wrong answer', () => {
    const { scalar } = answers[1];
    const toAnother = answersTo({ ...round, message: G })[1].scalar;
    for (const wrong of [
      negated(scalar),
      plusOrder(scalar),
      ZERO_SCALAR,
      scalar.subarray(1),
      answers[0].scalar,
      toAnother,
    ]) {
      expectFault(() => finishOwnership(round, u, replaced(answers, 1, { member: 3, scalar: wrong })), 3, 'answer');
    }
    const cancelling = [
      { member: 1, scalar: plus(answers[0].scalar, ONE_SCALAR) },
      answers[1],
      { member: 4, scalar: minus(answers[2].scalar, ONE_SCALAR) },
    ];
    expect(answerFaults(round, cancelling).map(({ member }) => member)).toEqual([1, 4]);
    expect(answerFaults(round, answers.slice(1))).toEqual([]);
  });

  test.each([1, 3])('names a signer whose nonce point %d is not that of its nonce', (point) => {
    const points = withElement(noncePointsOf(nonces[1], hashEachToPoint(input.publicKey)), point, G);
    const bad = withOpening(1, proveOpening(input, shares[1], points, random));
    const honest = [0, 2].map((i) => answerRound(bad, shares[i], nonces[i].slice()));
    const [rhos, lambdas] = [bindingFactors(bad), lagrangeCoefficients([1, 3, 4])];
    const nonceOf = (i) => plus(elementsOf(nonces[i], 0), times(rhos[i], elementsOf(nonces[i], 1)));
    const c = times(minus(honest[0].scalar, nonceOf(0)), group.invert(times(lambdas[0], shares[0].secret)));
    const rightInG = { member: 3, scalar: plus(nonceOf(1), times(c, lambdas[1], shares[1].secret)) };
    expect(answerFaults(bad, [...honest, rightInG])).toMatchObject([{ member: 3, kind: 'nonce-points' }]);
  });

  test('refuses answers that are missing, repeated or from outside', () => {
    expect(() => finishOwnership(round, u, answers.slice(1))).toThrow('only 2 of the 3');
    expect(() => finishOwnership(round, u, replaced(answers, 0, answers[1]))).toThrow('member 3 is listed twice');
    expect(() => finishOwnership(round, u, replaced(answers, 0, { ...answers[0], member: 2 }))).toThrow('not among');
  });

  test('nonces are wiped by their answer, and answer no more', () => {
    const own = nonces[0].slice();
    expect(answerRound(round, shares[0], own)).toEqual(answers[0]);
    expect(own).toEqual(new Uint8Array(64));
    expect(() => answerRound({ ...round, message: G }, shares[0], own)).toThrow('answered already');
  });

  test.each([
    ['its own nonce points changed', withOpening(0, openSigning(input, shares[0], random).opening), 'were changed'],
    ['itself left out', withOpening(0, openSigning(input, threeOfFive.shares[1], random).opening), 'not among'],
    ['a forged opening', withOpening(1, { ...round.openings[2], member: 3 }), 'member 3: its part of the key image'],
    ['a zero β', { ...round, beta: ZERO_SCALAR }, 'is zero'],
    ['a zero γ′', { ...round, gamma: ZERO_SCALAR }, 'is zero'],
    ['β past ℓ', { ...round, beta: plusOrder(round.beta) }, 'malformed'],
    ['γ′ past ℓ', { ...round, gamma: plusOrder(round.gamma) }, 'malformed'],
    ['a short signing hash', { ...round, message: G.subarray(1) }, 'malformed'],
    ['a position past 32 bits', { ...round, position: 2 ** 32 + 3 }, 'malformed'],
  ])('a signer refuses a round with %s, and keeps its nonces', (_, asked, cause) => {
    const own = nonces[0].slice();
    expect(() => answerRound(asked, shares[0], own)).toThrow(cause);
    expect(own).toEqual(nonces[0]);
  });

  test('with stuck randomness, the proposer’s nonces still differ between attempts', () => {
    const others = [round, { ...round, message: G }, { ...round, position: 0 }, attempt(threeOfFive, [1, 3, 4]).round];
    const drawn = [...others.map((each) => drawBlinds(each, u, stuck)), drawBlinds(round, ONE_SCALAR, stuck)];
    expect(new Set(drawn.flatMap(({ beta, gamma }) => [beta, gamma]).map(toHex)).size).toBe(10);
  });
});

describe('secrets', () => {
  /** The operations whose C functions native/checks/constant_time.c runs on secrets. */
  const UNDER_VALGRIND = [
    'add',
    'addEach',
    'blake3Each',
    'combineEach',
    'decode',
    'encode',
    'invert',
    'mapToPoints',
    'multiply',
    'negateEach',
    'reduceWide',
    'subtract',
    'sum',
    'sumPoints',
    'sumProducts',
  ];

  function callsOf(run) {
    const spies = Object.keys(group)
      .filter((name) => typeof group[name] === 'function')
      .map((name) => [name, vi.spyOn(group, name as 'add')]);
    run();
    const calls = Object.fromEntries(
      spies.map(([name, spy]) => [name, [...spy.mock.calls]]).filter(([, made]) => made.length > 0),
    );
    vi.restoreAllMocks();
    return calls;
  }

  test('dealing and signing use only operations that valgrind checks', () => {
    const calls = callsOf(() => {
      shareFor(deal(twoOfThree.terms, twoOfThree.dealings[0], random).polynomial, 2);
      const { input, round, u, answersTo } = attempt(twoOfThree, [1, 2]);
      keyImageFrom(input, round.openings);
      finishOwnership(round, u, answersTo());
    });
    expect(UNDER_VALGRIND).toEqual(expect.arrayContaining(Object.keys(calls)));
    expect(calls).toHaveProperty('sumProducts');
  });

  test('the variable-time sum in the check of a share does not depend on the share', () => {
    const [right, wrong] = [twoOfThree.dealtTo(2)[0], ONE_SCALAR].map(
      (share) => callsOf(() => isRightShare(twoOfThree.dealings[0].commitments, 2, share)).sumProductsVartime,
    );
    expect(right).toHaveLength(1);
    expect(wrong).toEqual(right);
  });
});
