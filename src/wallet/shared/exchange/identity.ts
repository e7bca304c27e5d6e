// A member's identity: an Ed25519 key that signs, and whose X25519 form receives. OpenSSL does the work on secrets.
import { ed25519 } from '@noble/curves/ed25519.js';
import { createPrivateKey, createPublicKey, diffieHellman, hash, type KeyObject, sign, verify } from 'node:crypto';
import { fromHex } from '../../../support/bytes.js';
import type { Random } from '../../../support/random.js';

/** Of a secret and of a public key alike. */
export const IDENTITY_BYTES = 32;
export const SIGNATURE_BYTES = 64;

type Curve = 'Ed25519' | 'X25519';
const PKCS8_PREFIXES: Record<Curve, Uint8Array> = {
  Ed25519: fromHex('302e020100300506032b657004220420'),
  X25519: fromHex('302e020100300506032b656e04220420'),
};

const importSecret = (curve: Curve, secret: Uint8Array): KeyObject =>
  createPrivateKey({ key: Buffer.concat([PKCS8_PREFIXES[curve], secret]), format: 'der', type: 'pkcs8' });
const importKey = (crv: Curve, key: Uint8Array): KeyObject =>
  createPublicKey({ key: { kty: 'OKP', crv, x: Buffer.from(key).toString('base64url') }, format: 'jwk' });
const publicPartOf = (secret: KeyObject): Uint8Array =>
  new Uint8Array(Buffer.from(createPublicKey(secret).export({ format: 'jwk' }).x ?? '', 'base64url'));

export const newIdentitySecret = (random: Random): Uint8Array => random(IDENTITY_BYTES);
export const identityKeyOf = (secret: Uint8Array): Uint8Array => publicPartOf(importSecret('Ed25519', secret));

/** Anybody can sign for a key of small order, and read what is sent to it. */
export function isIdentityKey(key: Uint8Array): boolean {
  try {
    const point = ed25519.Point.fromBytes(key);
    return !point.isSmallOrder() && point.isTorsionFree();
  } catch {
    return false;
  }
}

export const signAs = (secret: Uint8Array, data: Uint8Array): Uint8Array =>
  sign(undefined, data, importSecret('Ed25519', secret));

export const isSignedBy = (key: Uint8Array, data: Uint8Array, signature: Uint8Array): boolean =>
  verify(undefined, data, importKey('Ed25519', key), signature);

/** A writer's X25519 key for one message. */
export function sendingKey(secret: Uint8Array): { point: Uint8Array; sharedWith: (reader: Uint8Array) => Uint8Array } {
  const privateKey = importSecret('X25519', secret);
  return {
    point: publicPartOf(privateKey),
    sharedWith: (reader) =>
      diffieHellman({ privateKey, publicKey: importKey('X25519', ed25519.utils.toMontgomery(reader)) }),
  };
}

/** The reader's side of `sendingKey`. Undefined if the point has small order. */
export function sharedWithSender(identitySecret: Uint8Array, point: Uint8Array): Uint8Array | undefined {
  const privateKey = importSecret('X25519', hash('sha512', identitySecret, 'buffer').subarray(0, 32));
  try {
    return diffieHellman({ privateKey, publicKey: importKey('X25519', point) });
  } catch {
    return undefined;
  }
}
