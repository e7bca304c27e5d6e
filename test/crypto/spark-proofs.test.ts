import { afterEach, describe, expect, test, vi } from 'vitest';
import { MadeUpSet } from '../../bench/spark-window.js';
import { group } from '../../src/crypto/backend.js';
import { randomWeights } from '../../src/crypto/batch.js';
import { pack, unpack } from '../../src/crypto/packed.js';
import { baseG, G, IDENTITY, sumPoints } from '../../src/crypto/point.js';
import { negated, plus } from '../../src/crypto/scalar-vector.js';
import { ONE_SCALAR, randomScalar, ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { sparkGenerators } from '../../src/crypto/spark/generators.js';
import {
  allMembershipsHold,
  findFalseMembership,
  proveMembership,
  verifyMemberships,
} from '../../src/crypto/spark/membership.js';
import { proveOwnership, verifyOwnerships } from '../../src/crypto/spark/ownership.js';
import { decodeChunk, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { bigintFromLittleEndian, toHex } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';
import {
  CANCELLING_PAIRS,
  cellsOf,
  FALSE_WITNESSES,
  honestInput,
  proveWithCells,
  type ForgedInput,
} from '../support/spark-forgers.js';
import { NOT_A_POINT, plusOrder, randomPoint } from './fixtures.js';

// No input is known that hashes to zero, so a test may name one hash to come out that way.
const rigged = vi.hoisted(() => ({ zeroHash: '' }));
vi.mock('../../src/crypto/hash.js', async (original) => {
  const real = await original<typeof import('../../src/crypto/hash.js')>();
  const hashToScalar: typeof real.hashToScalar = (name, ...parts) =>
    name === rigged.zeroHash ? new Uint8Array(32) : real.hashToScalar(name, ...parts);
  return { ...real, hashToScalar };
});
afterEach(() => {
  rigged.zeroHash = '';
  vi.restoreAllMocks();
});

const SIZE = 21;
const random = seededRandom('spark proofs');
const set = new MadeUpSet(SIZE + 4, random);
const members = [0, 6, 7, SIZE - 1].map((index) => set.own(index));

const spending = (member = members[1]) => ({
  ...member,
  u: randomScalar(random),
  place: member.index,
  pairs: set.window(SIZE),
});

function proved(input: ForgedInput, message = random(32), position = 0) {
  const statement = { ...input.spend, message, position };
  return { ...statement, setEnd: SIZE, ownership: input.ownership(statement), membership: input.membership(statement) };
}

const honest = (member = members[1]) => proved(honestInput(spending(member), random));
const good = members.map((member) => honest(member));
type Claim = (typeof good)[0];

const memberships = (claims: Claim[]) => verifyMemberships(claims, set.chunkAt, random);

/** The rules that a claim breaks, which must be the same alone and among honest claims, and must spare those. */
function faultsOf(claim: Claim) {
  return Object.entries({ 'ownership-proof': verifyOwnerships, 'membership-proof': memberships }).flatMap(
    ([rule, verify]) => {
      const [alone] = verify([claim]);
      expect(verify([good[0], claim, good[3]])).toEqual([true, alone, true]);
      return alone ? [] : [rule];
    },
  );
}
const BOTH = ['ownership-proof', 'membership-proof'];

describe('honest proofs', () => {
  test('verify', () => expect(good.flatMap(faultsOf)).toEqual([]));

  test('verify when made by the protocol’s own formulas, and at a place that repeats the last member', () => {
    for (const [member, place] of [
      [members[1], 6],
      [members[3], SIZE],
      [members[3], WINDOW_SIZE - 1],
    ] as const) {
      const coin = spending(member);
      const membership = (statement) => proveWithCells(statement, coin, cellsOf(place), random);
      expect(faultsOf(proved({ ...honestInput(coin, random), membership }))).toEqual([]);
      expect(faultsOf(proved(honestInput({ ...coin, place }, random)))).toEqual([]);
    }
  });

  test('an empty batch has no verdicts', () => {
    expect([verifyOwnerships([]), memberships([]), findFalseMembership([], set.chunkAt, random)]).toEqual([
      [],
      [],
      undefined,
    ]);
  });
});

describe('forgers', () => {
  test.each(FALSE_WITNESSES)('$name fails $rule alone', ({ forge, rule }) => {
    expect(faultsOf(proved(forge(spending(), random)))).toEqual([rule]);
  });

  test('the place of another member fails', () => {
    expect(faultsOf(proved(honestInput({ ...spending(), place: 7 }, random)))).toEqual(['membership-proof']);
  });

  test('an empty window fails, though a mask of nothing would satisfy its equations', () => {
    const coin = { ...spending(), pairs: new Uint8Array(0) };
    const { T, U, V } = sparkGenerators();
    const [maskedKey, maskedBase, pseudoOutput, mask] = [T, U, baseG(), V].map((generator) =>
      group.encode(group.sumProducts([[coin.u, generator]])),
    );
    const statement = { ...good[0], maskedKey, maskedBase, pseudoOutput, mask, setEnd: 0 };
    expect(memberships([{ ...statement, membership: proveWithCells(statement, coin, cellsOf(0), random) }])).toEqual([
      false,
    ]);
  });

  test('twice one coin less another is no member', () => {
    const [one, other] = [spending(members[1]), spending(members[2])];
    const [first, second] = [one, { ...other, u: one.u }].map((coin) => honestInput(coin, random).spend);
    const mix = (name: keyof typeof first) => [name, sumPoints([first[name], first[name]], [second[name]])];
    const statement = { ...good[0], ...Object.fromEntries((Object.keys(first) as (keyof typeof first)[]).map(mix)) };
    const cells = cellsOf(one.place).map((cell, i) => 2 * cell - cellsOf(other.place)[i]);
    expect(memberships([{ ...statement, membership: proveWithCells(statement, one, cells, random) }])).toEqual([false]);
  });

  test.each(CANCELLING_PAIRS)('errors in $name cancel only under equal weights', ({ forge }) => {
    const message = random(32);
    const pair = ([1, -1] as const).map((sign, n) => proved(forge(spending(members[n]), random, sign), message, n));
    expect(verifyMemberships(pair, set.chunkAt, (length) => new Uint8Array(length))).toEqual([true, true]);
    expect(memberships(pair)).toEqual([false, false]);
    expect(allMembershipsHold(pair, set.chunkAt, random)).toBe(false);
    expect(memberships([good[0], ...pair, good[1]])).toEqual([true, false, false, true]);
  });

  test.each([G, sumPoints([], [G])])('an error in one equation does not make up for one in the other', (moveX) => {
    const coin = spending();
    const membership = (statement) => proveWithCells(statement, coin, cellsOf(6), random, { moveA: G, moveX });
    expect(faultsOf(proved({ ...honestInput(coin, random), membership }))).toEqual(['membership-proof']);
  });

  test.each([
    ['spark-ownership', 'ownership-proof'],
    ['spark-aggregate', 'membership-proof'],
    ['spark-membership', 'membership-proof'],
  ])('a zero from %s fails, though the equations hold', (name, rule) => {
    rigged.zeroHash = name;
    const claim = honest();
    expect([verifyOwnerships([claim])[0], memberships([claim])[0]]).toEqual(BOTH.map((each) => each !== rule));
  });
});

describe('tampering', () => {
  const [, claim] = good;
  const withElement = (name: 'ownership' | 'membership', i: number, change: (element: Uint8Array) => Uint8Array) => {
    const elements = unpack(claim[name]);
    return faultsOf({ ...claim, [name]: pack(elements.with(i, change(elements[i]))) });
  };

  test.each([
    ['ownership', 0, 4],
    ['membership', 9, 32],
  ] as const)('with any scalar of the %s proof, or with its encoding', (name, first, end) => {
    for (let i = first; i < end; i++) {
      expect(withElement(name, i, (scalar) => plus(scalar, ONE_SCALAR))).toEqual([`${name}-proof`]);
      expect(withElement(name, i, plusOrder)).toEqual([`${name}-proof`]);
    }
  });

  test('with any point of the membership proof', () => {
    for (let i = 0; i < 9; i++) {
      for (const other of [G, NOT_A_POINT])
        expect(withElement('membership', i, () => other)).toEqual(['membership-proof']);
    }
  });

  test.each([
    ['message', BOTH],
    ['keyImage', ['ownership-proof']],
    ['maskedKey', BOTH],
    ['maskedBase', BOTH],
    ['mask', BOTH],
    ['pseudoOutput', ['membership-proof']],
  ] as const)('with the %s', (name, rules) => {
    for (const other of [randomPoint(random), NOT_A_POINT])
      expect(faultsOf({ ...claim, [name]: other })).toEqual(rules);
    expect(faultsOf({ ...claim, [name]: claim[name].subarray(1) })).toEqual(BOTH);
  });

  test('with the position', () => expect(faultsOf({ ...claim, position: 1 })).toEqual(BOTH));

  test.each([SIZE - 1, SIZE + 1, 0, -1, 0.5, NaN, 2 ** 53])('with the window, to end at %d', (setEnd) => {
    expect(faultsOf({ ...claim, setEnd })).toEqual(['membership-proof']);
  });

  test.each(['ownership', 'membership'] as const)('with the length of the %s proof', (name) => {
    for (const other of [new Uint8Array(0), claim[name].subarray(1), Uint8Array.of(...claim[name], ...ZERO_SCALAR)]) {
      expect(faultsOf({ ...claim, [name]: other })).toEqual([`${name}-proof`]);
    }
  });

  // Bytes that are no point decode to the identity, which is the true mask where u is zero.
  test('with the encoding of the identity', () => {
    const unmasked = proved(honestInput({ ...spending(), u: ZERO_SCALAR }, random));
    expect([unmasked.mask, faultsOf(unmasked)]).toEqual([IDENTITY, []]);
    expect(faultsOf({ ...unmasked, mask: NOT_A_POINT })).toEqual(BOTH);
  });
});

describe('a failed batch', () => {
  const [bad] = [proved(honestInput({ ...spending(), place: 7 }, random))];
  const batchWith = (guilty: number[]) =>
    Array.from({ length: 16 }, (_, i) => (guilty.includes(i) ? bad : good[i % 4]));
  const ALL = [...Array(16).keys()];

  test.each([
    [[], 1],
    [[0], 5],
    [[15], 5],
    [[3, 4, 12], 10],
    [ALL, 16],
  ])('with the guilty %j takes %i sums over the members', (guilty, sums) => {
    const chunkAt = vi.fn(set.chunkAt);
    expect(verifyMemberships(batchWith(guilty), chunkAt, random)).toEqual(ALL.map((i) => !guilty.includes(i)));
    expect(chunkAt).toHaveBeenCalledTimes(sums);
    chunkAt.mockClear();
    expect(findFalseMembership(batchWith(guilty), chunkAt, random)).toBe(guilty[0]);
    expect(chunkAt).toHaveBeenCalledTimes(Math.min(sums, 5));
    chunkAt.mockClear();
    expect(allMembershipsHold(batchWith(guilty), chunkAt, random)).toBe(guilty.length === 0);
    expect(chunkAt).toHaveBeenCalledTimes(1);
  });

  test('reads no member for a proof that fails on its bytes or its digits', () => {
    const chunkAt = vi.fn(set.chunkAt);
    const claims = [
      { ...good[0], position: 9 },
      { ...good[0], mask: NOT_A_POINT },
    ];
    expect(verifyMemberships(claims, chunkAt, random)).toEqual([false, false]);
    for (const claim of claims) expect(allMembershipsHold([good[1], claim], chunkAt, random)).toBe(false);
    expect(chunkAt).not.toHaveBeenCalled();
  });

  test('a chunk that lacks a member is an error, and no verdict', () => {
    expect(() => verifyMemberships(good, () => decodeChunk(set.window(SIZE - 1)), random)).toThrow(
      'chunk 0 has 20 members, but a window needs 21',
    );
  });
});

test('a chunk that grows is decoded from where it ended', () => {
  const earlier = decodeChunk(set.window(7));
  const decode = vi.spyOn(group, 'decode');
  const grown = decodeChunk(set.window(SIZE), earlier);
  expect(decode.mock.calls.map(([encodings]) => encodings.length / 32)).toEqual([SIZE - 7, SIZE - 7]);
  expect(grown).toEqual(decodeChunk(set.window(SIZE)));
  expect(grown.byteSize).toBe(3 * SIZE * group.pointBytes);
  expect(() => decodeChunk(set.window(6), earlier)).toThrow('cannot shrink');
});

test('each equation draws 128 bits for a weight that is never zero', () => {
  const counted = vi.fn(random);
  verifyMemberships(good, set.chunkAt, counted);
  expect(counted.mock.calls.reduce((bytes, [length]) => bytes + length, 0)).toBe(good.length * 2 * 16);
  const weightFrom = (byte: number) =>
    bigintFromLittleEndian(randomWeights(1, (length) => new Uint8Array(length).fill(byte)));
  expect([weightFrom(0), weightFrom(255)]).toEqual([2n ** 128n, 2n ** 129n - 1n]);
});

describe('nonces', () => {
  const stuck = (length: number) => new Uint8Array(length);
  const coin = spending();
  const statement = set.statement(coin, coin.u);
  const others = [
    ...['message', 'keyImage', 'maskedKey', 'maskedBase', 'mask', 'pseudoOutput'].map((name) => ({
      ...statement,
      [name]: G,
    })),
    { ...statement, position: 1 },
  ];
  const expectDistinct = (values: Uint8Array[]) => expect(new Set(values.map(toHex)).size).toBe(values.length);

  test('of ownership change with each input, even when the randomness is stuck', () => {
    const alphaOf = (given = statement, witness = coin, source = stuck) => {
      const [c, sx] = unpack(proveOwnership(given, witness, source));
      return plus(sx, negated(group.multiply(c, witness.secret)));
    };
    expect(alphaOf()).toEqual(alphaOf());
    expectDistinct([
      ...[statement, ...others].map((each) => alphaOf(each)),
      ...[{ secret: ONE_SCALAR }, { u: ONE_SCALAR }].map((change) => alphaOf(statement, { ...coin, ...change })),
      alphaOf(statement, coin, random),
    ]);
  });

  test('of membership do too, and with the window', () => {
    const aOf = (given = statement, witness = coin, source = stuck) =>
      proveMembership(given, witness.pairs, witness, source).subarray(0, 32);
    expect(aOf()).toEqual(aOf());
    expectDistinct([
      ...[statement, ...others].map((each) => aOf(each)),
      ...[{ place: 7 }, { u: ONE_SCALAR }, { pairs: set.window(SIZE + 1) }].map((change) =>
        aOf(statement, { ...coin, ...change }),
      ),
      aOf(statement, coin, random),
    ]);
  });
});

test('the prover asks the same of the group at every place, and nothing secret of its variable-time code', () => {
  const shapeOf = (value: unknown): unknown => {
    if (value instanceof Uint8Array) return value.length;
    return Array.isArray(value) ? value.map(shapeOf) : ((value as { count?: number }).count ?? value);
  };
  const traceOf = (member: (typeof members)[0]) => {
    const coin = spending(member);
    const statement = { ...set.statement(member, coin.u), message: G };
    const trace: unknown[] = [];
    for (const [name, call] of Object.entries(group)) {
      if (typeof call !== 'function') continue;
      vi.spyOn(group, name as 'add').mockImplementation((...given: unknown[]) => {
        trace.push(name, name.endsWith('Vartime') ? given : shapeOf(given));
        return call(...given);
      });
    }
    proveOwnership(statement, coin, random);
    proveMembership(statement, coin.pairs, coin, random);
    vi.restoreAllMocks();
    return trace;
  };
  const [first, ...others] = members.map(traceOf);
  expect(first).toContain('sumProducts');
  for (const trace of others) expect(trace).toEqual(first);
});

test('the prover refuses what is no window, and a place outside one', () => {
  const coin = spending();
  const prove =
    (pairs: Uint8Array, place = 0) =>
    () =>
      proveMembership(good[0], pairs, { ...coin, place }, random);
  expect(prove(new Uint8Array(0))).toThrow('a window needs a member');
  expect(prove(coin.pairs.subarray(1))).toThrow('expected at most 16384 members of 64 bytes each');
  expect(prove(new Uint8Array(64 * (WINDOW_SIZE + 1)))).toThrow('expected at most 16384 members');
  for (const pair of [
    [G, NOT_A_POINT],
    [NOT_A_POINT, G],
  ])
    expect(prove(pack(pair))).toThrow('a member of the set encodes no point');
  for (const place of [-1, 0.5, WINDOW_SIZE, 2 ** 32, NaN])
    expect(prove(coin.pairs, place)).toThrow('the place is not in the window');
});
