import { expect, test } from 'vitest';
import { hasSpendMark, verifyRings } from '../../src/crypto/clsag.js';
import { commit, multiplyBase, sumPoints } from '../../src/crypto/point.js';
import { verifyRangeProofs } from '../../src/crypto/range-proof.js';
import { randomScalar, ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { signingHash } from '../../src/protocol/transaction.js';
import { transferSize } from '../../src/protocol/transfer-size.js';
import { draftTransfer, signTransfer } from '../../src/wallet/rings/transfer-builder.js';
import { seededRandom } from '../support/seeded-random.js';

const random = seededRandom('builder');
const point = () => multiplyBase(randomScalar(random));
const viewSecret = randomScalar(random);

function input(amount: bigint, ringSize: number) {
  const [secret, blinding] = [randomScalar(random), randomScalar(random)];
  const real = { publicKey: multiplyBase(secret), commitment: commit(amount, blinding) };
  const decoys = Array.from({ length: ringSize - 1 }, () => ({ publicKey: point(), commitment: point() }));
  return { publicKey: real.publicKey, secret, amount, blinding, ring: [real, ...decoys], markViewSecret: viewSecret };
}

test.each([
  { amounts: [10n], ringSize: 11, extras: {} },
  { amounts: [4n, 6n], ringSize: 16, extras: { memo: 'rent', lockHeight: 500n } },
])('a transfer balances, verifies, is marked and has the predicted size (ring $ringSize)', (shape) => {
  const address = { isSubaddress: false, spendKey: point(), viewKey: point() };
  const payments = [
    { address, amount: 7n, ...shape.extras },
    { address, amount: 2n },
  ];
  const inputs = shape.amounts.map((amount) => input(amount, shape.ringSize));
  const draft = draftTransfer({ inputs, payments, fee: 1n }, random);
  const tx = signTransfer(draft, random);
  const message = signingHash(tx);
  const commitments = tx.outputs.map(({ commitment }) => commitment);

  expect(tx.bytes.length).toBe(transferSize({ version: 1, hidesAmong: shape.ringSize }, inputs.length, payments));
  expect(tx.outputs[1].encryptedMemo.length).toBe(tx.outputs[0].encryptedMemo.length);
  expect(
    sumPoints(
      tx.inputs.map((each) => each.pseudoOutput),
      commitments,
    ),
  ).toEqual(commit(1n, ZERO_SCALAR));
  expect(verifyRings(tx.inputs.map((each) => ({ ...each, message })))).not.toContain(false);
  expect(verifyRangeProofs([{ proof: tx.rangeProof, commitments }], random)).toEqual([true]);
  tx.inputs.forEach(({ keyImage, signature }, i) =>
    expect(hasSpendMark(viewSecret, keyImage, message, signature.responses, draft.witnesses[i].position)).toBe(true),
  );
});
