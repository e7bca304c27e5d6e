// Payments across a real vote, its activation and the end of its grace period.
import { expect, onTestFinished, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { planRetry, sendPlans } from '../../src/wallet/sending/payments.js';
import { storeUnchecked } from '../support/test-chain.js';
import { startTestNode } from '../support/test-node.js';
import { ACTIVE_FROM, RINGS_END, votedBlocks, votedDataDir } from '../support/voted-chain.js';
import { mine, submitAll, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';
import { refusing, to } from './retry-fixtures.js';

test('a coin keeps its ring through the grace period, and every payment ends and is made once', async () => {
  const dataDir = await votedDataDir(ACTIVE_FROM - 2);
  let running = await startTestNode({ dataDir });
  onTestFinished(() => running.stop());
  let node = running.client;
  const submitBetween = async (start: number, end: number) =>
    submitAll(
      node,
      (await votedBlocks(start, end)).map(({ bytes }) => bytes),
    );
  const { wallet } = await walletOf(miner.mnemonic, ACTIVE_FROM - 100);
  const signed = (i: number) => decodeTransaction(wallet.state.transactions.get(wallet.outgoing[i].txid)!);
  const ringOf = (i: number) => signed(i).inputs.map((input) => 'ring' in input && input.ring);
  const retry = (i: number) =>
    wallet.use(async (session) => {
      const plans = await planRetry(session, node, { txid: wallet.outgoing[i].txid });
      await sendPlans(session, node, plans);
      return [plans[0].form.version, plans[0].repeats, ...plans[0].warnings!.map(({ code }) => code)];
    });
  const statuses = async () => (await wallet.sync(node), wallet.outgoing.map(({ status }) => status.is));

  await wallet.pay(node, to(COIN));
  await expect(wallet.pay(refusing(node), to(2n * COIN))).rejects.toThrow('refused');
  await submitBetween(ACTIVE_FROM - 2, ACTIVE_FROM);
  expect(await retry(1)).toEqual([1, undefined, 'ring-kept']);
  expect(ringOf(2)).toEqual(ringOf(1));
  await wallet.pay(node, to(3n * COIN));
  expect([0, 1, 2, 3].map((i) => signed(i).version)).toEqual([1, 1, 1, 2]);
  expect(await statuses()).toEqual(['pending', 'failed', 'pending', 'pending']);

  // No miner takes them, until rings are over and the young window has been outgrown.
  await running.stop();
  await storeUnchecked(dataDir, await votedBlocks(ACTIVE_FROM, RINGS_END - 3));
  running = await startTestNode({ dataDir });
  node = running.client;
  await submitBetween(RINGS_END - 3, RINGS_END + 1);
  expect(await statuses()).toEqual(Array(4).fill('failed'));
  for (const i of [0, 2, 3]) expect(await retry(i)).toEqual([2, undefined, 'cover-changed']);
  await mine(node, 1, miner.address);
  expect((await statuses()).slice(4)).toEqual(Array(3).fill('confirmed'));
  const { wallet: recipient } = await walletOf(payee.mnemonic, ACTIVE_FROM);
  await recipient.sync(node);
  expect(recipient.balance().total).toBe(6n * COIN);
});
