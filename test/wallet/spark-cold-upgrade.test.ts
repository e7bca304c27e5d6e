// Coins of version 1 on a chain that votes for Spark, and the files that the release can and cannot read.
import { expect, onTestFinished, test } from 'vitest';
import { reviewWarnings } from '../../cli/wallet/cold-text.js';
import { writeSignedFile, writeUnsignedFile } from '../../src/wallet/cold/files.js';
import { reviewUnsigned } from '../../src/wallet/cold/review.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { decodeProof, encodeProof } from '../../src/wallet/proofs/proof-file.js';
import { proveReserve } from '../../src/wallet/proofs/prove-ownership.js';
import { provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { hasRelease, importRelease } from '../support/release.js';
import { seededRandom } from '../support/seeded-random.js';
import { startTestNode } from '../support/test-node.js';
import { ACTIVE_FROM, votedDataDir } from '../support/voted-chain.js';
import { mine } from './chain-fixtures.js';
import { freshPath, network } from './fixtures.js';
import { coldPair } from './spark-cold-scene.js';

const options = { random: seededRandom('upgrade') };

async function votedNodeAt(height: number) {
  const node = await startTestNode({ dataDir: await votedDataDir(height) });
  onTestFinished(() => node.stop());
  return node.client;
}

test.runIf(hasRelease)('an old coin moves from its ring to a window, and the release reads what it can', async () => {
  const { signer, write, sign } = await coldPair(await votedNodeAt(81));
  const inRing = await write();
  const ringSigned = await sign(inRing);
  const client = await votedNodeAt(ACTIVE_FROM);
  await signer.wallet.sync(client);
  const { proof: oldReserve } = proveReserve(signer.wallet, 'all', options);

  // A second view-only wallet knows nothing of the ring.
  const second = await coldPair(client);
  const inWindow = await second.write();
  expect(inWindow.transactions[0].inputs).toMatchObject([{ window: {} }]);
  expect(reviewWarnings(reviewUnsigned(signer.wallet, inWindow)).join()).toContain('a ring in place of a window');
  await expect(sign(inWindow)).rejects.toThrow('--allow-new-windows');
  const poorer = structuredClone(inWindow);
  poorer.transactions[0].inputs[0].amount--;
  await expect(sign(poorer, { allowsChangedCovers: true })).rejects.toThrow('had another amount');
  await expect(second.submit(await second.sign(poorer))).rejects.toThrow('Nothing was sent');

  const windowSigned = await sign(inWindow, { allowsChangedCovers: true });
  const proofOf = async (name: { txid: string } | { signingHash: string }) =>
    (await provePayment(signer.wallet, undefined, name, options)).proof;
  expect((await checkProof(oldReserve, client, { network })).problems).toEqual([]);
  await second.submit(windowSigned);
  await mine(client, 1);
  const proof = await proofOf({ signingHash: windowSigned.names[0] });
  expect((await checkProof(proof, client, { network })).problems).toEqual([]);
  expect((await checkProof(oldReserve, client, { network })).problems.join()).toContain('has been spent');

  const files = await importRelease('src/wallet/cold/files.js');
  const proofs = await importRelease('src/wallet/proofs/proof-file.js');
  const unsignedAsRelease = async (file: typeof inRing, path = freshPath()) => {
    await writeUnsignedFile(path, file, network);
    return files.readUnsignedFile(path, network);
  };
  const signedAsRelease = async ({ id, change_epoch, transactions }: typeof ringSigned, path = freshPath()) => {
    await writeSignedFile(path, { id, change_epoch, transactions }, network);
    return files.readSignedFile(path, network);
  };
  expect(await unsignedAsRelease(inRing)).toEqual(inRing);
  expect(ringSigned).toMatchObject(await signedAsRelease(ringSigned));
  for (const old of [oldReserve, await proofOf({ txid: ringSigned.names[0] })]) {
    expect(proofs.decodeProof(encodeProof(old), 'it')).toEqual(decodeProof(encodeProof(old), 'it'));
  }
  await expect(unsignedAsRelease(inWindow)).rejects.toThrow('Upgrade CoinCync');
  await expect(signedAsRelease(windowSigned)).rejects.toThrow('Upgrade CoinCync');
  expect(() => proofs.decodeProof(encodeProof(proof), 'it')).toThrow('Upgrade CoinCync');
});
