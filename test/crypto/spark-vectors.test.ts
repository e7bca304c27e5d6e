import { afterAll, describe, expect, test, vi } from 'vitest';
import { setClaimsOf } from '../../src/consensus/set-proofs.js';
import { group } from '../../src/crypto/backend.js';
import { blake3 } from '../../src/crypto/hash.js';
import { unpack } from '../../src/crypto/packed.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { MemorySet } from '../../src/protocol/spark/memory-set.js';
import { emptyRoot, nextRoot } from '../../src/protocol/spark/set.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { concatBytes, fromHex, toHex, u32Bytes, utf8 } from '../../src/support/bytes.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { jsonVectors, vectorBlocks } from '../support/vectors.js';

const { generators, first_transfer: firstTransfer, set_size: setSize } = jsonVectors('spark.json');
const full = jsonVectors('spark-window.json');
const random = seededRandom('spark vectors');

const blocks = vectorBlocks('spark.blocks').map(decodeBlock);
const genesisHash = blocks[0].header.prevHash;
const set = new MemorySet(genesisHash);
for (const block of blocks) set.add(block);

const claimsOf = (tx) => setClaimsOf(tx).map((claim, n) => ({ ...claim, ownership: tx.inputs[n].ownership }));
const claims = blocks.flatMap(({ transactions }) => transactions.slice(1)).flatMap(claimsOf);

const fullClaim = {
  message: fromHex(full.signing_hash),
  position: full.position,
  setEnd: full.input.set_end,
  keyImage: fromHex(full.input.key_image),
  maskedKey: fromHex(full.input.masked_key),
  maskedBase: fromHex(full.input.masked_base),
  mask: fromHex(full.input.mask),
  pseudoOutput: fromHex(full.input.pseudo_output_commitment),
  ownership: fromHex(full.input.ownership),
  membership: fromHex(full.input.membership),
};
const uniformOf = (i: number) => blake3(concatBytes([utf8('coincync/vector-member/v1'), u32Bytes(i)]), 128);
const fullPairs = group.encode(
  group.mapToPoints(concatBytes(Array.from({ length: fullClaim.setEnd }, (_, i) => uniformOf(i)))),
);
fullPairs.set(fromHex(full.spent.key + full.spent.commitment), 64 * full.spent.index);

async function sparkOn(backend: string) {
  vi.resetModules();
  vi.stubEnv('COINCYNC_GROUP', backend);
  return {
    backend,
    ...(await import('../../src/crypto/backend.js')),
    ...(await import('../../src/crypto/spark/generators.js')),
    ...(await import('../../src/crypto/spark/membership-format.js')),
    ...(await import('../../src/crypto/spark/membership.js')),
    ...(await import('../../src/crypto/spark/ownership.js')),
    ...(await import('../../src/crypto/spark/window.js')),
    ...(await import('../../bench/spark-window.js')),
  };
}

const backends = [await sparkOn('native'), await sparkOn('plain'), await sparkOn('noble')];
afterAll(() => vi.unstubAllEnvs());

test('the formula gives the members of the full window’s set', () => {
  expect(toHex(fullPairs.subarray(0, 64))).toBe(full.member_0.key + full.member_0.commitment);
  const root = unpack(fullPairs, 64).reduce(
    (before, pair, i) => nextRoot(before, i, { publicKey: pair.subarray(0, 32), commitment: pair.subarray(32) }),
    emptyRoot(genesisHash),
  );
  expect(toHex(root)).toBe(full.input.set_root);
});

describe.each(backends)('on the $backend back end', (spark) => {
  const isNoble = spark.backend === 'noble';

  test('the generators', () => {
    expect(spark.group.name).toBe(isNoble ? 'noble' : 'native');
    const { T, U, V, E, F } = spark.sparkGenerators();
    const named = { T, U, V, E_0_0: spark.group.slice(E, 0, 1), F_6_3: spark.group.slice(F, 27, 28) };
    const encoded = Object.entries(named).map(([name, point]) => [name, toHex(spark.group.encode(point))]);
    expect(Object.fromEntries(encoded)).toEqual(generators);
  });

  test.each([
    ['the first transfer', claimsOf(decodeTransaction(fromHex(firstTransfer.hex)))[0], firstTransfer],
    ['the full window', fullClaim, full],
  ])('the challenges of %s', (_, claim, { mu, y }) => {
    expect(toHex(spark.aggregateChallenge(claim))).toBe(mu);
    expect(toHex(spark.membershipChallenge(claim, spark.membershipElements(claim.membership).points))).toBe(y);
  });

  test('every ownership proof', () => {
    const all = [...claims, fullClaim];
    expect(spark.verifyOwnerships([...all, { ...fullClaim, position: 1 }])).toEqual([...all.map(() => true), false]);
  });

  test('every membership proof of the chain', () => {
    const chunk = spark.decodeChunk(set.pairs(0, setSize));
    const shortened = { ...claims[0], setEnd: claims[0].setEnd - 1 };
    expect(claims.length).toBeGreaterThan(5);
    expect(spark.verifyMemberships([...claims, shortened], () => chunk, random)).toEqual([
      ...claims.map(() => true),
      false,
    ]);
  });

  // noble takes half a minute over it.
  test.runIf(scaled(!isNoble, true))('the membership proof over a full window', () => {
    const chunkAt = (index: number) =>
      spark.decodeChunk(fullPairs.subarray(index * 4096 * 64, (index + 1) * 4096 * 64));
    expect(spark.verifyMemberships([fullClaim], chunkAt, random)).toEqual([true]);
  });
});

test('the back ends make the same proofs from the same randomness', () => {
  const [expected, ...others] = backends.map((spark) => {
    const source = seededRandom('one prover');
    const made = new spark.MadeUpSet(13, source);
    const member = made.own(9);
    const claim = made.claim(member, 13);
    expect(spark.verifyMemberships([claim], made.chunkAt, random)).toEqual([true]);
    return { ...claim, ownership: spark.proveOwnership(claim, { ...member, u: member.secret }, source) };
  });
  expect(others).toEqual([expected, expected]);
});
