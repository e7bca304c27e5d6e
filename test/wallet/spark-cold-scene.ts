// A signer and its view-only wallet, on a chain with Spark.
import { onTestFinished } from 'vitest';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { readSignedFile, readUnsignedFile, type SignedFile, type UnsignedFile } from '../../src/wallet/cold/files.js';
import { type Consent, signUnsigned } from '../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import type { Recipient } from '../../src/wallet/planning/plan.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { jsonVectors, vectorBlocks } from '../support/vectors.js';
import { commonSaltOptions, nodeHolding, walletOf } from './chain-fixtures.js';
import { freshPath, network } from './fixtures.js';

export const { miner, payee } = jsonVectors('spark.json').wallets;
export const rent = { address: payee.address, amount: 10n ** 12n, memo: 'rent' };

export const sparkNode = () => nodeHolding(vectorBlocks('spark.blocks'));

export async function coldPair(client: NodeLink, mnemonic: string = miner.mnemonic) {
  const signer = await walletOf(mnemonic);
  const hotOptions = commonSaltOptions();
  const hot = await Wallet.restoreViewOnly({ ...hotOptions, viewKey: viewKeyOf(signer.wallet) });
  onTestFinished(() => hot.close());
  const write = (recipients: Recipient[] = [rent], path = freshPath()) =>
    hot.use(async (session) => {
      await writeUnsigned(session, client, await planPayments(session, client, { recipients }), { path });
      return readUnsignedFile(path, network);
    });
  const sign = async (file: UnsignedFile, consent: Consent = {}) => {
    const path = freshPath();
    const names = await signer.wallet.use((session) => signUnsigned(session, file, { path, ...consent }));
    return { names, ...(await readSignedFile(path, network)) };
  };
  const submit = (file: SignedFile, node = client, ...work: [AbortSignal?, (() => void)?]) =>
    hot.use((session) => submitSignedFile(session, node, file, ...work));
  return { signer, hot, hotOptions, write, sign, submit };
}
