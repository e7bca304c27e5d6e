// Membership over windows of every shape: young, full, and out of step with the chunks.
import { afterEach, expect, test, vi } from 'vitest';
import { MadeUpSet } from '../../bench/spark-window.js';
import { group } from '../../src/crypto/backend.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { proveMembership, verifyMemberships } from '../../src/crypto/spark/membership.js';
import { CHUNK_SIZE, WINDOW_SIZE } from '../../src/crypto/spark/window.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

const random = seededRandom('spark windows');
const FULL_END = WINDOW_SIZE + CHUNK_SIZE + 777;
const set = new MadeUpSet(FULL_END, random);
afterEach(() => vi.restoreAllMocks());

/** Pairs of a member and the end of its window. The ends lie beside those of the prover's blocks, and of rows and chunks. */
const SPENDS = [
  ...[1, 2, 11, 63, 64, 65, 255, 256, 257, 1345].map((setEnd) => [setEnd - 1, setEnd]),
  [0, 64],
  [27, 321],
  [3000, CHUNK_SIZE + 1],
  [FULL_END - WINDOW_SIZE, FULL_END],
  ...scaled(
    [],
    [CHUNK_SIZE, 2 * CHUNK_SIZE, WINDOW_SIZE - 1, WINDOW_SIZE, WINDOW_SIZE + 1, FULL_END].map((end) => [end - 1, end]),
  ),
];
const members = new Map(SPENDS.map(([index]) => [index, set.own(index)]));

test('windows of every shape share one sum, in which each member stands once', () => {
  const claims = SPENDS.map(([index, setEnd]) => set.claim(members.get(index)!, setEnd)).reverse();
  const [chunkAt, sums] = [vi.fn(set.chunkAt), vi.spyOn(group, 'sumProductsVartime')];
  expect(verifyMemberships(claims, chunkAt, random)).toEqual(claims.map(() => true));
  expect(chunkAt.mock.calls.flat()).toEqual([0, 1, 2, 3, 4, 5]);
  const points = sums.mock.calls.flatMap(([terms]) => terms).reduce((count, [, list]) => count + list.count, 0);
  expect(points).toBe(3 * FULL_END + 13 * claims.length + 57 + 4);

  // Alone, the full window begins inside a chunk.
  const full = claims.find(({ setEnd }) => setEnd === FULL_END)!;
  expect(verifyMemberships([full, { ...full, setEnd: FULL_END - 1 }], set.chunkAt, random)).toEqual([true, false]);
});

test.each([11, 300])('a young window of %i costs in proportion to its members', (setEnd) => {
  const spies = [vi.spyOn(group, 'sumProducts'), vi.spyOn(group, 'sumProductsVartime')];
  const claim = set.claim(members.get(10)!, setEnd);
  expect(verifyMemberships([claim], set.chunkAt, random)).toEqual([true]);
  const terms = spies.flatMap((spy) => spy.mock.calls.flatMap(([each]) => each));
  expect(terms.reduce((count, [, list]) => count + list.count, 0)).toBeLessThan(6 * setEnd + 500);
});

test('the prover reports its progress', () => {
  const [u, onProgress] = [randomScalar(random), vi.fn()];
  proveMembership(set.statement(members.get(0)!, u), set.window(330), { place: 0, u }, random, onProgress);
  expect(onProgress.mock.calls).toEqual([256, 320, 330].map((done) => [done, 330]));
});
