import { chacha20 } from '@noble/ciphers/chacha.js';
import { ed25519, x25519 } from '@noble/curves/ed25519.js';
import { blake3 } from '@noble/hashes/blake3.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, it } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { concatBytes, fromHex, u32Bytes, utf8 } from '../../src/support/bytes.js';
import { contextOf, HEADER_BYTES, NO_WALLET, signPayload } from '../../src/wallet/shared/exchange/header.js';
import { identityKeyOf, isIdentityKey } from '../../src/wallet/shared/exchange/identity.js';
import { MAX_MESSAGE_BODY_BYTES, openMessage } from '../../src/wallet/shared/exchange/message.js';
import { ann, bob, circle, cy, filled, sealed, stranger, topicOf } from './exchange-support.js';

const join = (...parts: Uint8Array[]) => concatBytes(parts);
const open = (file: Uint8Array, reader = bob) => openMessage(file, circle, reader);
const flipped = (bytes: Uint8Array, at: number) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
const withChecksum = (file: Uint8Array) =>
  join(file.subarray(0, 240), sha256(file.subarray(0, 240)).subarray(0, 4), file.subarray(244));
const file = sealed();
const payload = file.subarray(HEADER_BYTES);

describe('a message', () => {
  it('has the bytes that docs/shared-formats.md gives, as another library works them out', () => {
    const hash = (name: string, ...parts: Uint8Array[]) => blake3(join(utf8(`coincync/${name}/v1`), ...parts));
    const [body, readers] = [utf8('pay the rent'), [ann, bob, cy].map((seed) => ed25519.getPublicKey(seed))];
    const context = join(
      ...[utf8('CYNCSHRD'), u32Bytes(1), fromHex(circle.network.checkpoints[0]), circle.walletId],
      ...[utf8('proposal'), new Uint8Array(8), fromHex(topicOf(1)), readers[0]],
    );
    const d = join(ann, context, Uint8Array.of(3), ...readers, body);
    const [k, e] = [hash('shared-message-key', d), hash('shared-message-sender', d)];
    const E = x25519.getPublicKey(e);
    const slots = readers.flatMap((P) => {
      const mask = hash('shared-message-mask', context, E, P, x25519.getSharedSecret(e, ed25519.utils.toMontgomery(P)));
      return [P, k.map((byte, at) => byte ^ mask[at])];
    });
    const padded = join(u32Bytes(body.length), body, new Uint8Array(4092 - body.length));
    const text = chacha20(hash('shared-message-stream', k), new Uint8Array(12), padded);
    const whole = join(Uint8Array.of(3), E, hash('shared-message-commitment', k), ...slots, text);
    const signed = join(context, u32Bytes(whole.length), sha256(whole));
    expect(file).toEqual(withChecksum(join(signed, ed25519.sign(signed, ann), new Uint8Array(4), whole)));
  });

  it('opens for each of its readers, and for nobody else', () => {
    const expected = { kind: 'proposal', topic: topicOf(1), writer: circle.writers[0], body: utf8('pay the rent') };
    for (const reader of [ann, bob, cy]) expect(open(file, reader)).toMatchObject(expected);
    expect(open(file, stranger)).toEqual({ problem: 'not-for-us' });
    expect(open(sealed({ readers: [circle.writers[1]] }), cy)).toEqual({ problem: 'not-for-us' });
  });

  it('may be signed only, by a writer who is not known yet', () => {
    const first = sealed({ readers: [], identitySecret: stranger, walletId: NO_WALLET });
    expect(openMessage(first, { network: circle.network }, bob)).toMatchObject({
      writer: identityKeyOf(stranger),
      readers: [],
      body: utf8('pay the rent'),
    });
  });

  it('is padded to a power of two, and has a limit', () => {
    const lengths = [0, 4092, 4093, 8188, 8189];
    const files = lengths.map((length) => sealed({ body: new Uint8Array(length).fill(7) }));
    expect(files.map(({ length }) => length - file.length)).toEqual([0, 0, 4096, 4096, 12_288]);
    expect(files.map((each) => open(each).body.length)).toEqual(lengths);
    expect(() => sealed({ body: new Uint8Array(MAX_MESSAGE_BODY_BYTES + 1) })).toThrow(/over the limit/);
  });

  it.for([
    ['cut', new Uint8Array()],
    ['cut', file.subarray(0, 5)],
    ['cut', file.subarray(0, 200)],
    ['cut', file.subarray(0, -1)],
    ['cut', new Uint8Array(file.length)],
    ['not-a-message', utf8('Dear Bob')],
    ['damaged', flipped(file, 20)],
    ['damaged', flipped(file, 200)],
    ['damaged', flipped(file, file.length - 1)],
    ['damaged', join(file, utf8('\n'))],
    ['too-large', withChecksum(join(file.subarray(0, 140), u32Bytes(2 ** 31), file.subarray(144)))],
    ['newer-version', join(file.subarray(0, 8), u32Bytes(2))],
    ['other-network', sealed({ network: NETWORKS.testnet })],
    ['other-wallet', sealed({ walletId: filled(8) })],
    ['unknown-writer', sealed({ identitySecret: stranger })],
    ['bad-signature', signPayload(contextOf(file), payload, cy)],
    ['bad-signature', withChecksum(flipped(file, 77))],
    ['bad-signature', withChecksum(flipped(file, 100))],
  ] as const)('blames nobody when it is %s (%#)', ([problem, bytes]) => expect(open(bytes)).toEqual({ problem }));

  it.for([
    ['no payload', new Uint8Array()],
    ['too many readers', join(Uint8Array.of(17), payload.subarray(1))],
    ['a point of small order', join(Uint8Array.of(3), filled(0), payload.subarray(33))],
    ['another key for one reader', flipped(payload, 65 + 64 + 32)],
    ['a false length', flipped(payload, 65 + 3 * 64 + 3)],
    ['wrong padding', flipped(payload, payload.length - 1)],
  ] as const)('blames its writer for %s', ([, wrong]) => {
    expect(open(signPayload(contextOf(file), wrong, ann))).toEqual({ problem: 'malformed', writer: circle.writers[0] });
  });

  it("does not open when a member signs another's payload as its own", () => {
    const taken = signPayload(contextOf(sealed({ identitySecret: cy })), payload, cy);
    expect(open(taken)).toEqual({ problem: 'malformed', writer: circle.writers[2] });
  });

  it('is refused under a key that anybody can sign for', () => {
    const neutral = ed25519.Point.ZERO.toBytes();
    expect([neutral, filled(0xff), circle.writers[0]].map(isIdentityKey)).toEqual([false, false, true]);
    const plain = sealed({ readers: [] });
    const forged = join(
      plain.subarray(0, 108),
      neutral,
      plain.subarray(140, 176),
      neutral,
      filled(0),
      plain.subarray(240),
    );
    expect(openMessage(withChecksum(forged), { network: circle.network }, bob)).toEqual({ problem: 'bad-signature' });
  });
});
