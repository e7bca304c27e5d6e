import { expect, onTestFinished, test } from 'vitest';
import { ProofVerifier } from '../../src/chain/proof-verifier.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { chainOf } from './support.js';

test('a transfer that comes twice in one call is proved once, and lends its verdict to no other', async () => {
  const verifier = new ProofVerifier(1);
  onTestFinished(() => verifier.close());
  const honest = chainOf(75).pay();
  const forged = sealTransaction({ ...honest, type: 2 });
  const rulesOf = async (...transfers: (typeof honest)[]) =>
    (await verifier.findFaults(transfers)).map((fault) => fault?.rule);
  expect(await rulesOf(honest, forged, honest, forged)).toEqual([
    undefined,
    'ring-signature',
    undefined,
    'ring-signature',
  ]);
  expect(verifier.provedCount).toBe(2);
  expect(await rulesOf(forged, honest)).toEqual(['ring-signature', undefined]);
});
