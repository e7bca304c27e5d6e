import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { parseBatch } from '../../src/wallet/recipients/batch-file.js';
import { planBatch } from '../../src/wallet/planning/plan-batch.js';
import { planSweeps, sweepLeftovers } from '../../src/wallet/planning/plan-sweep.js';
import { recipientsOf } from '../../src/wallet/recipients/typed-recipients.js';
import { type Coin, newState } from '../../src/wallet/state/state.js';
import { network, payee } from './fixtures.js';

const A: string = payee.address;
const address = decodeAddress(A, network);
const terms = { network, form: { version: 1, hidesAmong: 16 }, priority: 1, changeAddress: address } as const;
function holding(amounts: bigint[]) {
  const state = Object.assign(newState(payee.mnemonic, 1), { height: 500 });
  for (const [i, amount] of amounts.entries())
    state.tables.coins.add({ amount, publicKey: `${i}`, kind: 'transfer', height: 100, epoch: i % 2 } as Coin);
  return state;
}
const paying = (count: number, amount: bigint) => Array.from({ length: count }, () => ({ address, amount }));

test('a batch pays everyone once from disjoint coins, or explains why not', () => {
  const cync = (max: bigint) => fc.bigInt({ min: 1n, max }).map((whole) => whole * COIN);
  const lists = [
    fc.array(cync(400n), { maxLength: 8 }),
    fc.array(cync(20n), { minLength: 1, maxLength: 50, size: 'max' }),
  ] as const;
  const property = fc.property(...lists, (coins, amounts) => {
    const payments = amounts.map((amount) => ({ address, amount }));
    const state = holding(coins);
    let plans;
    try {
      plans = planBatch(state, payments, terms);
    } catch (error) {
      expect(error).toMatchObject({ shortfall: sumOf(state.coins) > sumOf(payments) ? 'too-few-coins' : 'too-little' });
      return;
    }
    const [paid, inputs] = [plans.flatMap((plan) => plan.payments), plans.flatMap((plan) => plan.inputs)];
    expect([paid.length, new Set(paid).size, new Set(inputs).size]).toEqual([
      amounts.length,
      amounts.length,
      inputs.length,
    ]);
    expect(plans.every((plan) => plan.change.amount >= 0n && plan.payments.length <= 15)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('recipients are regrouped when the first fifteen would take every coin', () => {
  expect(planBatch(holding([100n * COIN, 100n * COIN]), paying(16, 10n * COIN), terms)).toHaveLength(2);
  expect(() => planBatch(holding([900n * COIN]), paying(16, COIN), terms)).toThrow('The money suffices');
});

test('a sweep merges thousands of coins within the limits, and leaves dust', () => {
  const state = holding([...Array(3000).fill(COIN / 10n), 5n, 1000n, 7n * COIN]);
  const scope = { below: COIN };
  const plans = planSweeps(state, scope, terms);
  expect(plans.map(({ inputs }) => inputs.length)).toEqual([...Array(11).fill(256), 184]);
  expect(plans.every(({ size, change }) => size <= 500_000 && change.amount === 0n)).toBe(true);
  expect(sumOf(sweepLeftovers(state, scope, plans).dust)).toBe(1005n);
  expect(planSweeps(state, { epoch: 1 }, terms).flatMap(({ inputs }) => inputs)).toHaveLength(1500);
  expect(() => planSweeps(holding([5n]), {}, terms)).toThrow('is dust');
});

test('the empty change of an earlier sweep is not reported as left behind', () => {
  const state = holding([COIN, 0n]);
  expect(sweepLeftovers(state, {}, planSweeps(state, {}, terms))).toEqual({ dust: [], locked: [], frozen: [] });
  expect(() => planSweeps(holding([0n]), {}, terms)).toThrow('no such coin');
});

test.each([
  `${A},1.5,"Rent, May"\n${A},2`,
  `Wages for May\n\nAddress;Amount;Memo\n${A};1.5;Rent, May\n;;\n${A};2 CYNC;\n`,
  `${A}\t1.5\tRent, May\n\n${A}\t2\n`,
  `memo,amount,address\n"Rent, May", 1.5 , ${A}\n,2,${A}`,
])('batch files read alike (%#)', (text) => {
  expect(parseBatch(text, network).recipients).toEqual([
    { address: A, amount: (3n * COIN) / 2n, memo: 'Rent, May' },
    { address: A, amount: 2n * COIN },
  ]);
});

/** With a soft hyphen after each character, as a web page may give it. */
const HINTED = [...A].join('\u00ad');

test('invisible marks in an address do not hide the separator', () => {
  expect(parseBatch(`${HINTED};1.5;a, b`, network).recipients).toMatchObject([
    { amount: 1_500_000_000_000n, memo: 'a, b' },
  ]);
});

test.each([
  [`${A},1,500`, /Row 1: "1,500" could be/],
  [`${A};1\n\n${A};1,500`, /Row 3: .*comma/],
  [`${A.slice(0, -1)},x\n${A},1`, /Row 1/],
  [`bob,1\n${A},1`, /Row 1/],
  [`${A},1.0,a,b`, /Row 1: "b" is in no column/],
  [`${A},1\n${A},1,"open`, /Row 2: its quotation/],
  // Ditto marks pair up, and the row between them would be lost in a stranger's memo.
  [`${A},1.5,rent\n${A},2.5,"\n${A},3.5,"`, /Row 2: a quotation mark joins it/],
  [`memo;address;amount\n";${A};2\n";${A};3`, /Row 2: a quotation mark joins it/],
  [`${A},1.5,"\n${HINTED},2.5,"`, /Row 1: a quotation mark joins it/],
  [HINTED, /Row 1: It has no amount/],
  [`${A},1.5,"Best" wishes`, /Row 1: text follows a closing quotation mark/],
  [`address,amount (usd)\n${A},1`, /Row 1: The column/],
  [`${A},1\n`.repeat(1001), /at most 1,000/],
  ['address,amount', /no payment/],
])('a bad batch names its row and cause (%#)', (text, message) => {
  expect(() => parseBatch(text, network)).toThrow(message);
});

test('flags pair up in order, and a URI is never overruled', () => {
  const to = [`coincync:${A}?amount=2&memo=hi`, A];
  expect(recipientsOf({ to, amount: ['1'] }, network)).toMatchObject([
    { amount: 2n * COIN, memo: 'hi' },
    { amount: COIN },
  ]);
  expect(() => recipientsOf({ to, amount: ['1', '1'] }, network)).toThrow('Recipient 1: The URI asks for 2 CYNC');
  expect(() => recipientsOf({ to: [A, A], amount: ['1'] }, network)).toThrow('2 --to and 1 --amount');
});
