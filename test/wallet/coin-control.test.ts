import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { splitCommand } from '../../cli/wallet/split-advice.js';
import { decodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { askedAmount, withFeeFrom } from '../../src/wallet/planning/fee-shares.js';
import { planBatch } from '../../src/wallet/planning/plan-batch.js';
import { planRetryOf } from '../../src/wallet/planning/plan-retry.js';
import { planSplitOf } from '../../src/wallet/planning/plan-split.js';
import { planSweeps } from '../../src/wallet/planning/plan-sweep.js';
import { feeOf, type TransferPlan } from '../../src/wallet/planning/plan.js';
import { describeTiedUp, tiedUpBy } from '../../src/wallet/planning/tied-up.js';
import { checkPriced, priceOf } from '../../src/wallet/sending/pricing.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { type Coin, newState, type WalletState } from '../../src/wallet/state/state.js';
import { network, payee } from './fixtures.js';

const address = decodeAddress(payee.address, network);
const terms = { network, form: { version: 1, hidesAmong: 16 }, priority: 1, changeAddress: address } as const;
const key = (i: number) => `c${i.toString(16)}`.padEnd(64, '0');
const txid = 'ab'.repeat(32);

function holding(coins: (bigint | Partial<Coin>)[]) {
  const state = Object.assign(newState(payee.mnemonic, 1), { height: 500, highestSubaddress: [5] });
  coins.forEach((each, i) => {
    const usual = { amount: 10n * COIN, publicKey: key(i), kind: 'transfer', height: 100, epoch: 0, subaddress: 0 };
    state.tables.coins.add({ ...usual, ...(typeof each === 'bigint' ? { amount: each } : each) } as Coin);
  });
  return state;
}

function record(state: WalletState, { inputs, payments, fee, change, confinement }: TransferPlan, status: object) {
  const recipients = payments.map((each, outputIndex) => ({ ...each, address: payee.address, outputIndex, salt: '' }));
  const sent = { time: 0, recipients, returning: change.amount, confinement };
  state.tables.outgoing.add({ txid, fee, inputs: inputs.map(({ publicKey }) => publicKey), sent, status } as never);
}

const paying = (...amounts: bigint[]) => amounts.map((amount) => ({ address, amount }));
const refunding = (...amounts: bigint[]) => withFeeFrom(paying(...amounts), [...amounts.keys()]);
const spent = (plans: TransferPlan[]) => plans.flatMap(({ inputs }) => inputs.map(({ publicKey }) => publicKey));

describe('named coins', () => {
  it('are all spent, and no other is', () => {
    const state = holding([50n * COIN, 2n * COIN, 3n * COIN]);
    expect(spent(planBatch(state, paying(COIN), terms, { coins: [' C1', 'c2', 'c10'] }))).toEqual([key(2), key(1)]);
    expect(() => planBatch(state, paying(2n * COIN), terms, { coins: ['c1'] })).toThrow(
      'and coin c100000000000000 holds 2 CYNC',
    );
    expect(() => planBatch(state, paying(COIN), terms, { coins: ['c'] })).toThrow('more than one coin');
    expect(() => planBatch(state, paying(COIN), terms, { coins: ['d'] })).toThrow('no coin of this wallet');
    expect(() => planBatch(state, paying(COIN), terms, { coins: [''] })).toThrow('names no coin');
  });

  it('are not left out of a sweep in silence', () => {
    const state = holding([{ subaddress: 3 }, 50n * COIN]);
    for (const condition of [{ subaddresses: [{ index: 3 }] }, { below: 20n * COIN }]) {
      expect(() => planSweeps(state, { coins: ['c0', 'c1'], ...condition }, terms)).toThrow(/c10+ is named, but/);
      expect(spent(planSweeps(state, { coins: ['c0'], ...condition }, terms))).toEqual([key(0)]);
    }
  });

  it('are dealt out among the transactions of a batch', () => {
    const plans = planBatch(holding([900n * COIN, {}, {}]), paying(...Array(16).fill(COIN / 2n)), terms, {
      coins: ['c1', 'c2'],
    });
    expect([plans.length, spent(plans).sort()]).toEqual([2, [key(1), key(2)]]);
  });

  it('each say why they cannot be spent', () => {
    const state = holding([{ spentBy: { txid, height: 300 } as never }, {}, { height: 495 }, { lockHeight: 900n }, {}]);
    record(state, planBatch(state, paying(COIN), terms, { coins: ['c4'] })[0], { is: 'pending' });
    state.frozen = [key(1)];
    const coins = ['c0', 'c1', 'c2', 'c3', 'c4'];
    const reasons =
      /c0\d+ was spent in block 300.*\n.*c1\d+ is frozen.*\n.*c2\d+ is still maturing.*block 505.*\n.*c3\d+ is under its sender's lock.*\n.*c4\d+ is being spent by pending payment abab/;
    expect(() => planBatch(state, paying(COIN), terms, { coins })).toThrow(reasons);
    expect(() => planSweeps(state, { coins }, terms)).toThrow(reasons);
    expect(() => planSplitOf(state, { coin: 'c2', pieces: 2 }, terms)).toThrow(
      expect.objectContaining({ shortfall: 'not-unlocked', readyHeight: 505 }),
    );
  });

  it('bind a retry, which may otherwise add a coin for a higher fee', () => {
    const amount = 10n * COIN - feeOf(1, paying(1n), terms);
    const retry = (choice: object) => {
      const state = holding([{ subaddress: 2 }, 50n * COIN]);
      record(state, planBatch(state, paying(amount), terms, choice)[0], { is: 'pending' });
      return planRetryOf(state, txid, { ...terms, priority: 20 });
    };
    expect(retry({}).inputs).toHaveLength(2);
    expect(() => retry({ coins: ['c0'] })).toThrow('coin c000000000000000 holds 10 CYNC');
    expect(() => retry({ subaddresses: [{ index: 2 }] })).toThrow('subaddress 2 holds 10 CYNC');
  });

  it('do not get round the guard against paying twice', () => {
    const state = holding([{}, {}]);
    record(state, planBatch(state, paying(COIN), terms, { coins: ['c0'] })[0], { is: 'failed', reason: '' });
    expect(planBatch(state, paying(COIN), terms, { coins: ['c1'] })[0].repeats).toBe(txid);
    expect(planBatch(state, paying(COIN), terms, { coins: ['c0'] })[0]).toMatchObject({
      repeats: undefined,
      retries: txid,
    });
  });
});

it("spends only a subaddress's coins, and explains a shortfall by them", () => {
  const state = holding([500n * COIN, { subaddress: 3 }, { subaddress: 3, height: 499 }, { subaddress: 4 }]);
  const from = { subaddresses: [{ index: 3 }] };
  expect(spent(planBatch(state, paying(COIN), terms, from))).toEqual([key(1)]);
  expect(spent(planSweeps(state, from, terms))).toEqual([key(1)]);
  expect(() => planBatch(state, paying(15n * COIN), terms, from)).toThrow("of subaddress 3's 20 CYNC, 10 CYNC can");
  expect(() => planBatch(state, paying(25n * COIN), terms, from)).toThrow('subaddress 3 holds 20 CYNC');
  expect(() => planBatch(state, paying(COIN), terms, { ...from, coins: ['c0'] })).toThrow('not paid to subaddress 3');
  expect(() => planBatch(state, paying(COIN), terms, { subaddresses: [{ index: 6 }] })).toThrow('no subaddress 6');
});

describe('a fee from the amount', () => {
  it('costs the payer exactly what was asked, in shares that differ by a unit at most', () => {
    const amounts = fc.array(fc.bigInt({ min: COIN, max: 3n * COIN }), { minLength: 1, maxLength: 40, size: 'max' });
    const state = holding(Array(16).fill({}));
    const property = fc.property(amounts, (asked) => {
      const plans = planBatch(state, refunding(...asked), terms);
      expect(plans.flatMap(({ payments }) => payments.map(askedAmount)).sort()).toEqual(asked.toSorted());
      for (const { inputs, payments, change, fee } of plans) {
        expect([sumOf(inputs) - sumOf(payments) - change.amount, change.amount >= 0n]).toEqual([fee, true]);
        expect(fee).toBe(feeOf(inputs.length, payments, terms));
        const shares = payments.map(({ feeShare }) => feeShare!);
        expect([shares.reduce((a, b) => a + b), shares[0] - shares.at(-1)! <= 1n]).toEqual([fee, true]);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('spends a whole coin, and spares those who do not bear it', () => {
    const [plan] = planBatch(holding([{}, 90n * COIN]), withFeeFrom(paying(4n * COIN, 6n * COIN), [1]), terms);
    expect([spent([plan]), plan.change.amount]).toEqual([[key(0)], 0n]);
    expect(plan.payments.map(({ amount }) => amount)).toEqual([4n * COIN, 6n * COIN - plan.fee]);
  });

  it('is refused if it leaves nothing, or if a transaction has nobody to bear it', () => {
    const [state, fee] = [holding([{}, {}]), feeOf(1, paying(1n), terms)];
    expect(planBatch(state, refunding(fee + 1n), terms)[0].payments[0].amount).toBe(1n);
    expect(() => planBatch(state, refunding(fee), terms)).toThrow('would leave nothing');
    const many = withFeeFrom(paying(...Array(16).fill(COIN / 2n)), [0]);
    expect(() => planBatch(state, many, terms)).toThrow('not each has a recipient who bears');
    expect(() => withFeeFrom(paying(COIN), [1])).toThrow('cannot come from recipient 1');
  });

  it('comes from the same amount in a retry, and is a repeat at any fee', () => {
    const state = holding([{}, {}]);
    const [first] = planBatch(state, refunding(10n * COIN), terms);
    record(state, first, { is: 'pending' });
    const dearer = { ...terms, priority: 20 } as const;
    const retry = planRetryOf(state, txid, dearer);
    expect([retry.inputs, retry.payments[0].amount]).toEqual([first.inputs, 10n * COIN - 20n * first.fee]);
    expect(planBatch(state, refunding(10n * COIN), dearer)[0].repeats).toBe(txid);
    expect(planBatch(state, paying(first.payments[0].amount), terms)[0].repeats).toBe(txid);
  });
});

it('says what a payment ties up, and splits that coin into pieces that each cover it', () => {
  const state = holding([100n * COIN, 15n * COIN, 5n * COIN]);
  const tiedUp = tiedUpBy(planBatch(state, paying((35n * COIN) / 2n), terms), state)!;
  expect(describeTiedUp(tiedUp)).toMatch(/ties up 82\.49\d+ CYNC.*Only 20 CYNC stays spendable until 10 blocks/);
  expect(tiedUpBy(planBatch(state, paying(COIN), terms), state)).toBeUndefined();
  expect(tiedUpBy(planBatch(state, paying(99n * COIN), terms), state)).toBeUndefined();

  const { payments, change, fee, inputs } = planSplitOf(state, { pieces: tiedUp.pieces }, terms);
  const pieces = [...payments, change];
  expect([inputs, pieces.length, sumOf(pieces) + fee]).toEqual([[tiedUp.coin], 5, 100n * COIN]);
  expect(pieces.map(({ amount }) => amount / COIN)).toEqual(Array(5).fill(19n));
  expect(() => planSplitOf(state, { pieces: 17 }, terms)).toThrow('2 to 16');
  expect(() => planSplitOf(holding([COIN / 100n]), { pieces: 16 }, terms)).toThrow('too small for 16 pieces');
});

it.skipIf(process.platform === 'win32')('offers a split of the same wallet, and nothing else of the payment', () => {
  const argv = ['--to', 'x', '--wallet-file', "Ann's wallet", '--testnet', '--yes', '--node=a:1', '--amount', '1'];
  expect(splitCommand(['--into', '2'], argv)).toBe(
    `coincync wallet split --into 2 --wallet-file 'Ann'\\''s wallet' --testnet --node=a:1`,
  );
});

describe('a deadline', () => {
  const saying = (...waits: (number | null)[]) => ({
    priority: 1 as const,
    fee_per_byte: 1n,
    horizon_blocks: 60,
    estimates: ([1, 4, 20, 100] as const).map((priority, i) => ({ priority, fee_per_byte: 1n, blocks: waits[i] })),
  });

  it('takes the cheapest priority that meets it, or says that none does', () => {
    const chosen = [100, 9, 8, 2].map((within) => priceOf({ within, maxPriority: 100 }, saying(null, 9, 3, 2)));
    expect(chosen.map(({ priority, forecast }) => [priority, forecast?.blocks])).toEqual([
      [4, 9],
      [4, 9],
      [20, 3],
      [100, 2],
    ]);
    expect(() => priceOf({ within: 1, maxPriority: 100 }, saying(null, 9, 3, 2))).toThrow('even 100 takes 2 blocks');
    expect(() => checkPriced({ within: 3, priority: 4 })).toThrow('not both');
    expect(() => checkPriced({ within: 0 })).toThrow('from 1');
  });

  it("lets no node's word raise the fee past the bound, and works with a node that has no estimates", () => {
    expect(() => priceOf({ within: 5 }, saying(null, null, null, 1))).toThrow('--max-priority 100');
    expect(() => priceOf({ within: 5, maxPriority: 20 }, saying(null, null, null, 1))).toThrow('only to 20');
    expect(priceOf({ within: 5 }, { priority: 4, fee_per_byte: 1n })).toEqual({ priority: 4, forecast: undefined });
    expect(() => priceOf({ within: 5 }, { priority: 100, fee_per_byte: 1n })).toThrow('only to 4');
  });
});
