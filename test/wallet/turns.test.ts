// Calls that come while a payment is being signed.
import { expect, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { planPayments, sendPlans } from '../../src/wallet/sending/payments.js';
import { ServedWallet } from '../../src/wallet/serve/served-wallet.js';
import { KeySigner } from '../../src/wallet/signing/key-signer.js';
import { mine, nodeAt, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

const request = { recipients: [{ address: payee.address, amount: COIN }] };

/** Pays, and runs `meanwhile` when the signer has been asked and has not answered. */
async function payer() {
  const [{ client }, { wallet }] = [await nodeAt(80), await walletOf(miner.mnemonic)];
  const served = new ServedWallet(wallet, client, silentLogger, new AbortController().signal);
  const pay = (meanwhile: () => Promise<unknown>) =>
    wallet.use(async (session) => {
      const signer = new KeySigner(session.keyring, session.random);
      const sign = signer.sign.bind(signer);
      signer.sign = (...parts) => meanwhile().then(() => sign(...parts));
      return sendPlans(session, client, await planPayments(session, client, request), { signer });
    });
  return { client, wallet, pay, readHeight: () => served.readSynced(({ state }) => state.height) };
}

test('a read scans and is answered during signing, and another payment waits', async () => {
  const { client, wallet, pay, readHeight } = await payer();
  let second;
  await pay(async () => {
    second = wallet.pay(client, request);
    await mine(client, 1);
    expect([await readHeight(), wallet.outgoing]).toEqual([81, []]);
  });
  await second;
  expect(new Set(wallet.outgoing.flatMap(({ inputs }) => inputs)).size).toBe(2);
});

test('nothing is sent if a block that was scanned during signing spent one of the coins', async () => {
  const { client, wallet, pay, readHeight } = await payer();
  const { wallet: copy } = await walletOf(miner.mnemonic);
  const paying = pay(async () => {
    await copy.pay(client, request);
    await mine(client, 1);
    await readHeight();
  });
  await expect(paying).rejects.toThrow('coins have changed');
  expect([wallet.outgoing.filter(({ sent }) => sent), wallet.state.transactions.items.size]).toEqual([[], 0]);
});
