// One fixed signing on each back end, and the formulas of docs/shared-protocol.md worked again with noble alone.
import { ristretto255, ristretto255_FROST, ristretto255_hasher } from '@noble/curves/ed25519.js';
import { blake3 } from '@noble/hashes/blake3.js';
import { afterAll, expect, test, vi } from 'vitest';
import { unpack } from '../../src/crypto/packed.js';
import { bigintFromLittleEndian, concatBytes, toHex, u32Bytes, utf8 } from '../../src/support/bytes.js';

const terms = { network: utf8('regtest'), threshold: 2, memberCount: 3 };
const filled = (byte, length = 32) => new Uint8Array(length).fill(byte);
const [offset, u, message, position, context] = [filled(1), filled(2), filled(3), 1, utf8('attempt 1')];

async function signedOn(backend: string) {
  vi.resetModules();
  vi.stubEnv('COINCYNC_GROUP', backend);
  const on = {
    ...(await import('../../src/crypto/backend.js')),
    ...(await import('../../src/crypto/point.js')),
    ...(await import('../../src/crypto/spark/ownership.js')),
    ...(await import('../../src/crypto/spark/spend.js')),
    ...(await import('../../src/crypto/threshold/first-round.js')),
    ...(await import('../../src/crypto/threshold/key-generation.js')),
    ...(await import('../../src/crypto/threshold/second-round.js')),
  };
  let draws = 0;
  const random = (length) => blake3(u32Bytes(draws++), { dkLen: length });
  const dealt = ['Ann', 'Bob', 'Cy'].map((name, i) => on.deal(terms, { name, identityKey: filled(i) }, random));
  const dealings = dealt.map(({ dealing }) => dealing);
  const keys = on.groupKeysOf(terms, dealings);
  const shares = [1, 3].map((j) =>
    on.keyShareOf(
      dealings,
      j,
      dealt.map(({ polynomial }) => on.shareFor(polynomial, j)),
    ),
  );
  const input = { keys, offset, context, publicKey: on.sumPoints([keys.groupKey, on.multiplyBase(offset)]) };
  const opened = shares.map((share) => on.openSigning(input, share, random));
  const unblinded = { input, message, position, openings: opened.map(({ opening }) => opening) };
  const round = { ...unblinded, ...on.drawBlinds(unblinded, u, random) };
  const answers = shares.map((share, i) => on.answerRound(round, share, opened[i].nonces.slice()));
  const keyImage = on.keyImageFrom(input, round.openings);
  const ownership = on.finishOwnership(round, u, answers);
  const spend = on.maskSpend({ publicKey: input.publicKey, commitment: on.G, keyImage }, u);
  expect(on.group.name).toBe(backend === 'noble' ? 'noble' : 'native');
  expect(on.verifyOwnerships([{ ...spend, message, position, ownership }])).toEqual([true]);
  return { dealings, shares, opened, round, answers, keyImage, ownership };
}

const signed = await signedOn('native');
afterAll(() => vi.unstubAllEnvs());

test.each(['plain', 'noble'])('the %s back end gives the same bytes', async (backend) => {
  expect(await signedOn(backend)).toEqual(signed);
});

test('the bytes stay as they are', () => {
  expect({
    groupKey: toHex(signed.round.input.keys.groupKey),
    possession: toHex(signed.dealings[0].proof),
    opening: toHex(signed.opened[0].opening.bytes),
    keyImage: toHex(signed.keyImage),
    ownership: toHex(signed.ownership),
  }).toMatchInlineSnapshot(`
    {
      "groupKey": "b4fa11c1dde42905ba3e55f84e62fd57e83132054e051534520f0d8311c3b071",
      "keyImage": "8cb856efe594ab87d5ffc04d3218d5a961d3e726dcf280e7665f7c387d1f431a",
      "opening": "b6f47d0c621aa807e208237f8e1d86294c63f99b5bc4a48ddb41f14e687b6a3a68ef4afc7e34f8bb2d301f90ddda4b2fa2682136c488ff2290ab3524651ff700d6199962b873b35945a55be4fc6ffdac4e63039234aa5832291488351c1a884e36597215b2200036097a57bfd98553c73d96b3b3df81cb9102823822f14a1120baddc621576b6371247cc3d9b5ad8ba43ad44dd73d40617eaeb7157b8bb0ce2a9022af49e0d967674caed9bf2ac08ecb9ed386cd1228f72b2a656e2d238f09070ea1087ee5f718e4d6ec5fe0f0d8c4bbcbe8900fd683c4820eab31367757a70a",
      "ownership": "bafc5cf5eaf70bed39ac26b3e0975c177a310cd3e9e26d21fccc6772e518e6051b17d1ec33ac775994f88d8b93f2f1f337ea8c5793a7a6ebaeaaf02ca4f0ca0987359742d21530714db4b9cbf10ad2f00bfa9a7a3350a7a0de5bdcbab2449d0b28baef5fa7251aa5cb503e5343dc566e451afb31ae901fd294c6e3111775b008",
      "possession": "82c736dc8e606fc93bc52b061eaa15a7f4787c3732749563adc2ced957b59e5126d334dac7e5e88ea307cb73ec558136881ba0cb3db525e60e4d02d32ca9e501",
    }
  `);
});

const { Point } = ristretto255;
const { Fn } = Point;
const hash = (name, parts, dkLen = 32) => blake3(concatBytes([utf8(`coincync/${name}/v1`), ...parts]), { dkLen });
const Hs = (name, parts) => Fn.create(bigintFromLittleEndian(hash(name, parts, 64)));
const sized = (bytes) => concatBytes([u32Bytes(bytes.length), bytes]);

test('a proof of possession is a signature of RFC 9591 on the published digest', () => {
  const { name, identityKey, commitments, proof } = signed.dealings[0];
  const digest = hash('shared-dealing', [
    sized(terms.network),
    u32Bytes(2),
    u32Bytes(3),
    sized(utf8(name)),
    sized(identityKey),
    ...commitments,
  ]);
  expect(ristretto255_FROST.verify(proof, digest, commitments[0])).toBe(true);
});

test('an opening follows the published formulas', () => {
  const { keys, publicKey } = signed.round.input;
  const Q = ristretto255_hasher.deriveToCurve(hash('key-image', [publicKey], 64));
  const elements = unpack(signed.opened[1].opening.bytes);
  const [b, d, e, c, s] = [signed.shares[1].secret, ...unpack(signed.opened[1].nonces), ...elements.slice(5)].map(
    bigintFromLittleEndian,
  );
  const points = [Q.multiply(b), ...[d, e].flatMap((nonce) => [Point.BASE.multiply(nonce), Q.multiply(nonce)])].map(
    (point) => point.toBytes(),
  );
  expect(elements.slice(0, 5)).toEqual(points);
  const k = Fn.sub(s, Fn.mul(c, b));
  const subject = [sized(context), keys.groupKey, u32Bytes(3), keys.publicShares[2], publicKey];
  expect(
    Hs('shared-key-image', [...subject, ...points, Point.BASE.multiply(k).toBytes(), Q.multiply(k).toBytes()]),
  ).toBe(c);
});

test('an answer follows the published formulas', () => {
  const { input, openings, beta, gamma } = signed.round;
  const signers = openings.flatMap(({ member, bytes }) => [u32Bytes(member), bytes.subarray(32, 160)]);
  const digest = hash('shared-round', [
    message,
    u32Bytes(position),
    beta,
    gamma,
    input.keys.groupKey,
    u32Bytes(2),
    ...signers,
  ]);
  const rho = Hs('shared-binding', [digest, u32Bytes(3)]);
  const [b, d, e, c] = [
    signed.shares[1].secret,
    ...unpack(signed.opened[1].nonces),
    signed.ownership.subarray(0, 32),
  ].map(bigintFromLittleEndian);
  const lambda = Fn.div(1n, Fn.create(1n - 3n));
  expect(bigintFromLittleEndian(signed.answers[1].scalar)).toBe(Fn.create(d + rho * e + c * lambda * b));
});

test('the nonces hash the secret share, so that knowing the randomness does not give them', () => {
  const { keys, publicKey } = signed.round.input;
  const subject = [sized(context), keys.groupKey, u32Bytes(1), keys.publicShares[0], publicKey];
  const drawsOfThreeDealings = 6;
  const seed = hash('shared-nonces', [blake3(u32Bytes(drawsOfThreeDealings)), signed.shares[0].secret, ...subject]);
  const nonces = unpack(blake3(seed, { dkLen: 128 }), 64).map((wide) => Fn.create(bigintFromLittleEndian(wide)));
  expect(unpack(signed.opened[0].nonces).map(bigintFromLittleEndian)).toEqual(nonces);
});
