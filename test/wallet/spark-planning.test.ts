// Planning over a large set, which needs no chain: only each coin's number in it.
import { expect, test } from 'vitest';
import { decodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { chunksOfWindow } from '../../src/protocol/spark/set.js';
import { planBatch } from '../../src/wallet/planning/plan-batch.js';
import { planRetryOf } from '../../src/wallet/planning/plan-retry.js';
import { planSweeps } from '../../src/wallet/planning/plan-sweep.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import { withPrivacy } from '../../src/wallet/planning/privacy.js';
import { payOnce } from '../../src/wallet/serve/keyed-payment.js';
import { SPARK_FORM } from '../../src/wallet/spark/cover.js';
import { windowFor } from '../../src/wallet/spark/window-choice.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { type Coin, newState, type WalletState } from '../../src/wallet/state/state.js';
import { network, payee } from './fixtures.js';

const address = decodeAddress(payee.address, network);
const terms = { network, form: SPARK_FORM, priority: 1, changeAddress: address } as const;
const inGrace = { ...terms, olderForms: [{ version: 1, hidesAmong: 16 }] } as const;
const APART = 8 * 4096;

/** Coins of these amounts in CYNC, at these numbers of the set. */
function holding(coins: [bigint, number][]) {
  const state = Object.assign(newState(payee.mnemonic, 1), { height: 500 });
  state.checkpoints.push({ height: 500, hash: '', setSize: 100 * APART });
  for (const [i, [amount, index]] of coins.entries()) {
    const coin = { amount: amount * COIN, publicKey: `${i}`, kind: 'transfer', height: 100, epoch: 0 };
    state.tables.coins.add({ ...coin, setPlace: { index, shift: i % 4 } } as Coin);
  }
  return state;
}

const scattered = (count: number, amount = 10n) =>
  Array.from({ length: count }, (_, i): [bigint, number] => [amount, (i + 1) * APART]);
const paying = (amount: bigint) => [{ address, amount: amount * COIN }];
const spreadOf = ({ inputs }: TransferPlan, state: WalletState) =>
  new Set(inputs.flatMap((coin) => chunksOfWindow(windowFor(state, coin).setEnd))).size;

const txidOf = (i: number) => String(i).repeat(64);
function record(state: WalletState, plans: TransferPlan[], status: object) {
  for (const [i, { inputs, fee, payments, partOf }] of plans.entries()) {
    const recipients = payments.map(({ amount, feeShare }) => ({ address: payee.address, amount, feeShare }));
    const sent = { recipients, partOf, order: txidOf(0), idempotencyKey: 'key', returning: 0n };
    const keys = inputs.map(({ publicKey }) => publicKey);
    state.tables.outgoing.add({ txid: txidOf(i), fee, inputs: keys, sent, status } as never);
  }
}

test('a sweep is divided at 64 chunks, and coins of the same chunks stay together', () => {
  const state = holding([...scattered(40), ...scattered(4, 1n)]);
  const plans = planSweeps(state, {}, terms);
  expect(plans.map((plan) => [plan.inputs.length, spreadOf(plan, state)])).toEqual([
    [20, 64],
    [16, 64],
    [8, 32],
  ]);
});

test('a payment takes smaller coins that are near before it is divided', () => {
  const state = holding([...scattered(20), ...Array<[bigint, number]>(120).fill([1n, APART])]);
  const plans = planBatch(state, paying(180n), terms);
  expect(plans.map((plan) => [plan.partOf, spreadOf(plan, state)])).toEqual([[undefined, 64]]);
});

test('a payment whose coins are too far apart arrives in parts, which count as one payment', async () => {
  const state = holding(scattered(80));
  const plans = planBatch(state, paying(350n), terms);
  expect(plans.map((plan) => [plan.partOf, spreadOf(plan, state)])).toEqual([64, 64, 16].map((n) => [350n * COIN, n]));
  expect(sumOf(plans.flatMap(({ payments }) => payments))).toBe(350n * COIN);
  expect(new Set(plans.flatMap(({ inputs }) => inputs)).size).toBe(36);

  record(state, plans, { is: 'pending' });
  expect(planBatch(state, paying(350n), terms)[0].repeats).toBe(txidOf(0));
  let asked;
  const isSameAs = (recipients) => ((asked = recipients), true);
  expect(await payOnce({ state } as never, {} as never, { key: 'key', isSameAs } as never)).toHaveLength(3);
  expect(asked).toEqual([{ address: payee.address, amount: 350n * COIN }]);
});

test('the parts of a refund each bear their own fee, and together cost what was asked', async () => {
  const state = holding(scattered(80));
  const refund = [{ ...paying(350n)[0], feeShare: 0n }];
  const plans = planBatch(state, refund, terms);
  const fees = plans.reduce((sum, { fee }) => sum + fee, 0n);
  expect([plans.length, sumOf(plans.flatMap(({ payments }) => payments)) + fees]).toEqual([3, 350n * COIN]);

  record(state, plans, { is: 'pending' });
  expect(planBatch(state, refund, { ...terms, priority: 4 })[0].repeats).toBe(txidOf(0));
  let asked;
  const isSameAs = (recipients) => ((asked = recipients), true);
  await payOnce({ state } as never, {} as never, { key: 'key', isSameAs } as never);
  expect(asked).toEqual([{ address: payee.address, amount: 350n * COIN, feeShare: 0n }]);
});

test('failed parts are retried one by one, since a new division could confirm beside them', () => {
  const state = holding(scattered(40));
  const plans = planBatch(state, paying(350n), terms);
  record(state, plans, { is: 'failed', reason: '' });
  expect(planBatch(state, paying(350n), terms)[0].repeats).toBeDefined();
  const { inputs, payments, partOf } = plans[1];
  expect(planRetryOf(state, txidOf(1), terms)).toMatchObject({ inputs, payments, partOf, repeats: undefined });
});

test('a payment that cannot afford its division says so', () => {
  const state = holding(scattered(17));
  const amount = 170n * COIN - planBatch(holding(Array(17).fill([10n, 0])), paying(165n), terms)[0].fee;
  expect(() => planBatch(state, [{ address, amount }], terms)).toThrow('too far apart');
});

test('in the grace period only a coin that has had a ring keeps to rings, and afterwards its owner is warned', () => {
  const state = holding(scattered(3));
  state.decoys.set('1', [{ kind: 'transfer', index: 7 }]);
  const summary = (under) =>
    withPrivacy(planSweeps(state, {}, under), state, under).map(({ inputs, hidesAmong, warnings }) => [
      inputs.map(({ publicKey }) => publicKey).join(),
      hidesAmong,
      warnings!.map(({ code }) => code).join(),
    ]);
  expect(summary(inGrace)).toEqual([
    ['0,2', 16_384, 'ring-kept'],
    ['1', 16, 'ring-kept'],
  ]);
  expect(summary(terms)).toEqual([['0,1,2', 16_384, 'cover-changed']]);
  expect(planBatch(state, paying(25n), inGrace)[0].form.version).toBe(1);

  state.windows.set('1', { setEnd: windowFor(state, state.coins[1]).setEnd, height: 500 });
  expect(summary(inGrace)).toEqual([['0,1,2', 16_384, '']]);
  state.windows.set('0', { setEnd: 16_384, height: 500 });
  expect(summary(terms)).toEqual([['0,1,2', 16_384, 'cover-changed']]);
});
