import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { SPEND_FORMATS } from '../../src/protocol/transaction.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { type PayOptions, planPayments, sendPlans } from '../../src/wallet/sending/payments.js';
import { KeySigner } from '../../src/wallet/signing/key-signer.js';
import type { Signed, Signer } from '../../src/wallet/signing/signer.js';
import { SPEND_METHODS } from '../../src/wallet/spend-methods.js';
import type { Progress } from '../../src/wallet/spending/method.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, miner, payee } from './fixtures.js';

const pay = (wallet: Wallet, node: NodeLink, count: number, options: PayOptions) =>
  wallet.use(async (session) => {
    const recipients = Array.from({ length: count }, () => ({ address: payee.address, amount: COIN }));
    return sendPlans(session, node, await planPayments(session, node, { recipients }), options);
  });

/** A view-only wallet, whose spend keys are on a device that takes its time. */
async function walletWithDevice() {
  const { client } = await nodeAt(80);
  const { wallet: owner } = await walletOf(miner.mnemonic);
  const hot = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(owner) });
  const keys = new KeySigner(owner.keyring, seededRandom('device'));
  const device: Signer<Signed> = {
    checkCanSign: () => keys.checkCanSign(),
    sign: (request, options) => sleep(1).then(() => keys.sign(request, options)),
  };
  return { client, owner, hot, device };
}

test('the wallet can spend in every version that the protocol reads', () => {
  expect(SPEND_METHODS.map(({ version }) => String(version)).sort()).toEqual(Object.keys(SPEND_FORMATS));
});

test('a wallet with no spend key pays through a signer, and hears of each input', async () => {
  const { client, owner, hot, device } = await walletWithDevice();
  const heard: Progress[] = [];
  const receipts = await pay(hot, client, 16, { signer: device, onProgress: (each) => heard.push(each) });
  expect(receipts).toHaveLength(2);
  expect(heard).toEqual([1, 2].map((done) => ({ stage: 'signing', done, total: 2 })));

  await mine(client, 1);
  for (const wallet of [hot, owner]) await wallet.sync(client);
  expect(hot.outgoing.map(({ status }) => status.is)).toEqual(['confirmed', 'confirmed']);
  expect(hot.balance()).toEqual(owner.balance());
  await hot.close();
});

test('a signer that cannot sign, declines or is stopped leaves nothing sent, and the covers are kept', async () => {
  const { client, hot, device } = await walletWithDevice();
  const node = tap(client);
  await expect(pay(hot, node, 1, {})).rejects.toThrow('view-only, so it cannot spend or sign');
  expect([node.paramsOf('get_output_counts'), node.paramsOf('get_outputs')]).toEqual([[], []]);

  const sign = vi.spyOn(device, 'sign').mockRejectedValueOnce(new Error('declined'));
  await expect(pay(hot, node, 1, { signer: device })).rejects.toThrow('declined');
  const stopper = new AbortController();
  const onProgress = () => stopper.abort(new Error('stopped'));
  await expect(pay(hot, node, 1, { signer: device, signal: stopper.signal, onProgress })).rejects.toThrow('stopped');

  const [first, second] = sign.mock.calls.map(([{ transfers }]) => transfers[0].covers);
  expect(second).toEqual(first);
  expect([hot.outgoing, node.paramsOf('send_raw_transaction')]).toEqual([[], []]);
  await hot.close();
});
