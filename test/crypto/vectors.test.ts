import { createHash } from 'node:crypto';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { decodeBlock } from '../../src/protocol/block.js';
import { decodeTransaction, signingHash } from '../../src/protocol/transaction.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';
import { jsonVectors, vectorBlocks } from '../support/vectors.js';

const { generators, hashes, commitment, transcript } = jsonVectors('primitives.json');
const firstTransfer = jsonVectors('regtest.json').first_transfer;
const tx = decodeTransaction(fromHex(firstTransfer.hex));

const ringsOf = (transfer: typeof tx) => transfer.inputs.map((input) => ({ ...input, message: signingHash(transfer) }));
const claimOf = ({ rangeProof, outputs }: typeof tx) => ({
  proof: rangeProof,
  commitments: outputs.map((output) => output.commitment),
});

async function cryptoOn(backend: string) {
  vi.resetModules();
  vi.stubEnv('COINCYNC_GROUP', backend);
  return {
    ...(await import('../../src/crypto/backend.js')),
    ...(await import('../../src/crypto/clsag.js')),
    ...(await import('../../src/crypto/hash.js')),
    ...(await import('../../src/crypto/merlin.js')),
    ...(await import('../../src/crypto/point.js')),
    ...(await import('../../src/crypto/range-generators.js')),
    ...(await import('../../src/crypto/range-verifier.js')),
    ...(await import('./fixtures.js')),
  };
}

const native = await cryptoOn('native');
const plain = await cryptoOn('plain');
const noble = await cryptoOn('noble');
afterAll(() => vi.unstubAllEnvs());

describe.each([
  ['native', native],
  ['plain', plain],
  ['noble', noble],
])('on the %s back end', (name, crypto) => {
  const { group } = crypto;

  test('that back end is the one in use', () => expect([crypto.groupBackendName(), crypto.group.path]).toContain(name));

  test('the generators', () => {
    const { g, h } = crypto.rangeGenerators(128);
    const at = (points: typeof g, i: number) => toHex(group.encode(group.slice(points, i, i + 1)));
    expect({ G: toHex(crypto.G), H: toHex(crypto.H), g0: at(g, 0), g64: at(g, 64), h127: at(h, 127) }).toEqual(
      generators,
    );
    expect(at(group.mapToPoints(createHash('sha3-512').update(crypto.G).digest()), 0)).toBe(generators.H);
  });

  test('the hashes', () => {
    expect(toHex(crypto.taggedHash(hashes.name, fromHex(hashes.data)))).toBe(hashes.hash);
    expect(toHex(crypto.hashToScalar(hashes.name, fromHex(hashes.data)))).toBe(hashes.Hs);
    expect(toHex(crypto.hashToPoint(crypto.G))).toBe(hashes.Hp_of_G);
  });

  test('the commitment', () => {
    expect(toHex(crypto.commit(BigInt(commitment.amount), fromHex(commitment.blinding)))).toBe(commitment.commitment);
  });

  test('the transcript', () => {
    const merlin = crypto.Transcript.create(transcript.label);
    merlin.append(transcript.append.label, new Uint8Array(400).fill(7));
    for (const { label, bytes } of transcript.challenges) expect(toHex(merlin.challenge(label, 64))).toBe(bytes);
  });

  test("the first transfer's ring signature", () => {
    const [signed] = ringsOf(tx);
    const image = signed.signature.commitmentImage;
    const { muP, muC } = new crypto.RingWalk([signed], [image], 'combineEachVartime');
    expect(toHex(signed.message)).toBe(firstTransfer.signing_hash);
    expect({ ringHash: toHex(crypto.ringHashOf(signed, image)), muP: toHex(muP), muC: toHex(muC) }).toEqual(
      firstTransfer.clsag,
    );
    expect(crypto.verifyRings([signed, { ...signed, message: tx.txid }])).toEqual([true, false]);
  });

  test("the first transfer's range proof", () => {
    const claim = claimOf(tx);
    const { y, z, rounds, e } = crypto.readProof(claim)!.challenges;
    expect({ y: toHex(y), z: toHex(z), rounds: rounds.map(toHex), e: toHex(e) }).toEqual(
      firstTransfer.range_challenges,
    );
    const reordered = { ...claim, commitments: claim.commitments.toReversed() };
    expect(crypto.verifyRangeProofs([claim, reordered], seededRandom(name))).toEqual([true, false]);
  });
});

test('every signature and range proof of the regtest chain holds', () => {
  const transfers = vectorBlocks('regtest.blocks').flatMap((bytes) => decodeBlock(bytes).transactions.slice(1));
  expect(new Set(native.verifyRings(transfers.flatMap(ringsOf)))).toEqual(new Set([true]));
  expect(new Set(native.verifyRangeProofs(transfers.map(claimOf), seededRandom('chain')))).toEqual(new Set([true]));
});

test('from the same randomness, both back ends sign and prove the same bytes', () => {
  const [fromNative, fromNoble] = [native, noble].map(({ signedRing, provenRange }) => {
    const random = seededRandom('same');
    return [signedRing(random, 11, 4, random(32)), provenRange(random, [2n ** 63n + 5n])];
  });
  expect(fromNoble).toEqual(fromNative);
});
