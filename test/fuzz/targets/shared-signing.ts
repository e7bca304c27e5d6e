// The bodies of the messages about a proposal, as a dishonest member could write them.
import assert from 'node:assert/strict';
import { type Body, decodeBody, encodeBody } from '../../../src/wallet/shared/signing/bodies.js';
import { surely, target } from '../engine.js';
import { mutateBytes } from '../mutate.js';

const bytes = (length: number) => Uint8Array.from({ length }, (_, i) => i + 1);
const digest = 'ab'.repeat(32);
const input = { coin: digest, amount: 9n, setEnd: 20, setRoot: digest, height: 80 };
const recipients = [
  { address: 'one', amount: 1n, memo: 'é', lockHeight: 100n, feeShare: 2n },
  { address: 'two', amount: 2n },
];
const choices = {
  signingHash: bytes(32),
  outputs: [0, 1].map((payment) => ({ payment, salt: bytes(16) })),
  inputs: [{ u: bytes(32), beta: bytes(32), gamma: bytes(32) }],
  rangeProof: bytes(64),
};

const BODIES: Body[] = [
  {
    kind: 'proposal',
    salt: bytes(32),
    follows: ['cd'.repeat(16)],
    transactions: [{ inputs: [input], recipients, fee: 2n, isSweep: false, partOf: 5n }],
  },
  { kind: 'offer', digest, serial: 1, openings: bytes(224) },
  { kind: 'attempt', digest, signers: [{ member: 1, openings: bytes(224) }], transactions: [choices] },
  { kind: 'answer', digest, attempt: digest, label: digest, scalars: bytes(32) },
  { kind: 'refusal', digest },
];

export const sharedSigningTargets = [
  target("a shared wallet's signing messages", 800, () => ({
    mutant(dice) {
      const body = dice.pick(BODIES);
      return { kind: body.kind, encoded: mutateBytes(dice, encodeBody(body)) };
    },
    // A proposal's digest is of its encoding, so no two may read alike.
    run({ kind, encoded }) {
      const body = decodeBody(kind, encoded);
      assert.deepEqual(
        surely(() => encodeBody(body)),
        Uint8Array.from(encoded),
      );
    },
  })),
];
