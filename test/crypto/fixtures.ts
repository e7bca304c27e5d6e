import { signRing } from '../../src/crypto/clsag.js';
import { keyImageOf } from '../../src/crypto/key-image.js';
import { commit, multiplyBase } from '../../src/crypto/point.js';
import { proveRange } from '../../src/crypto/range-proof.js';
import { GROUP_ORDER, randomScalar, subtractScalars } from '../../src/crypto/scalar.js';
import { bigintFromLittleEndian, bigintToLittleEndian } from '../../src/support/bytes.js';
import type { Random } from '../../src/support/random.js';

export const NOT_A_POINT = new Uint8Array(32).fill(0xff);

export const randomPoint = (random: Random) => multiplyBase(randomScalar(random));

/** The same value mod ℓ, in an encoding that is not canonical. */
export const plusOrder = (scalar: Uint8Array) => bigintToLittleEndian(bigintFromLittleEndian(scalar) + GROUP_ORDER, 32);

export function ringToSign(random: Random, size: number, position: number) {
  const [secret, blinding, pseudoBlinding] = [randomScalar(random), randomScalar(random), randomScalar(random)];
  const ring = Array.from({ length: size }, () => ({
    publicKey: randomPoint(random),
    commitment: randomPoint(random),
  }));
  ring[position] = { publicKey: multiplyBase(secret), commitment: commit(1000n, blinding) };
  return {
    statement: {
      message: random(32),
      ring,
      keyImage: keyImageOf(secret, ring[position].publicKey),
      pseudoOutput: commit(1000n, pseudoBlinding),
    },
    witness: { position, secret, blindingDifference: subtractScalars(blinding, pseudoBlinding) },
  };
}

export function signedRing(random: Random, size: number, position: number, markViewSecret?: Uint8Array) {
  const { statement, witness } = ringToSign(random, size, position);
  return { ...statement, signature: signRing(statement, { ...witness, markViewSecret }, random) };
}

export function provenRange(random: Random, amounts: bigint[]) {
  const openings = amounts.map((amount) => ({ amount, blinding: randomScalar(random) }));
  const commitments = openings.map(({ amount, blinding }) => commit(amount, blinding));
  return { proof: proveRange(openings, random), commitments, openings };
}
