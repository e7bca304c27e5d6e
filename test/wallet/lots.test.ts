// A payment that is signed in several lots, while scans go on between them.
import { expect, test, vi } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import { submitSigned } from '../../src/wallet/sending/payments.js';
import { signedPayments } from '../../src/wallet/sending/signing-steps.js';
import { KeySigner } from '../../src/wallet/signing/key-signer.js';
import { syncWallet } from '../../src/wallet/syncing/refresh.js';
import { mine, nodeAt, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

const request = { recipients: [{ address: payee.address, amount: COIN }] };
const keysOf = ({ inputs }: TransferPlan) => inputs.map(({ publicKey }) => publicKey);

/** Two plans of one coin each, in a lot each. `meanwhile` runs while the first is with the signer. */
async function payer() {
  const [{ client }, { wallet }] = [await nodeAt(80), await walletOf(miner.mnemonic)];
  const plans = [await wallet.plan(client, request)];
  wallet.state.frozen = keysOf(plans[0]);
  plans.push(await wallet.plan(client, request));
  wallet.state.frozen = [];
  const pay = (meanwhile: () => Promise<unknown>) =>
    wallet.use((session) => {
      const signer = new KeySigner(session.keyring, session.random);
      const sign = signer.sign.bind(signer);
      vi.spyOn(signer, 'sign').mockImplementationOnce((...parts) => meanwhile().then(() => sign(...parts)));
      return submitSigned(session, client, signedPayments(session, client, plans, signer, {}, 1));
    });
  const scanBlock = () => mine(client, 1).then(() => wallet.useBetween((session) => syncWallet(session, client, {})));
  return { client, wallet, plans, pay, scanBlock };
}

test('every lot is paid, with a block scanned between them', async () => {
  const { wallet, plans, pay, scanBlock } = await payer();
  await pay(scanBlock);
  await scanBlock();
  const paid = wallet.outgoing.map(({ inputs, status }) => [inputs, status.is]);
  expect(paid).toEqual(plans.map((plan) => [keysOf(plan), 'confirmed']));
});

test('the node is asked for no second ring of a coin that was seen spent during an earlier lot', async () => {
  const { client, wallet, plans, pay, scanBlock } = await payer();
  const { wallet: copy } = await walletOf(miner.mnemonic);
  copy.state.frozen = keysOf(plans[0]);
  const call = vi.spyOn(client, 'call');
  const paying = pay(async () => {
    await copy.pay(client, request);
    await scanBlock();
    call.mockClear();
  });
  await expect(paying).rejects.toThrow('coins have changed');
  expect(wallet.outgoing.map(({ inputs }) => inputs)).toEqual([keysOf(plans[1])]);
  expect(call.mock.calls.map(([method]) => method)).toEqual([]);
});

test('no change and no spend mark go to a view key that was found retired during signing', async () => {
  const { wallet, pay } = await payer();
  const paying = pay(() => wallet.useBetween(({ state }) => state.epoch++));
  await expect(paying).rejects.toThrow('keys were rotated');
  expect([wallet.outgoing, wallet.state.transactions.items.size]).toEqual([[], 0]);
});
