import { expect, test } from 'vitest';
import { decodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { decoyCandidates, outputLists } from '../../src/protocol/rings/decoys.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { planSweep } from '../../src/wallet/sending/payments.js';
import { askSigner } from '../../src/wallet/sending/signing-steps.js';
import { KeySigner } from '../../src/wallet/signing/key-signer.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { seededRandom } from '../support/seeded-random.js';
import { nodeHolding, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';

/** Pearson's test at p = 0.001, with the critical value by Wilson and Hilferty. */
function fits(counts: number[], shares: number[]) {
  const total = counts.reduce((a, b) => a + b);
  const statistic = counts.reduce((sum, count, i) => sum + (count - total * shares[i]) ** 2 / (total * shares[i]), 0);
  const freedom = counts.length - 1;
  return statistic < freedom * (1 - 2 / (9 * freedom) + 3.09 * Math.sqrt(2 / (9 * freedom))) ** 3;
}

function tally(values: number[], bins: number) {
  const counts = Array<number>(bins).fill(0);
  for (const value of values) counts[value]++;
  return counts;
}

const isUniform = (values: number[], bins: number) => fits(tally(values, bins), Array(bins).fill(1 / bins));

/** P(e^γ ≤ seconds), by the series of the incomplete gamma function and Stirling's: no sampling, and no wallet code. */
function gammaShare(seconds: number) {
  const [a, x] = [19.28, 1.61 * Math.log(seconds)];
  const logGamma = (a - 0.5) * Math.log(a) - a + Math.log(2 * Math.PI) / 2 + 1 / (12 * a);
  let sum = 0;
  for (let n = 0, term = 1 / a; n < 200; term *= x / (a + ++n)) sum += term;
  return sum * Math.exp(a * Math.log(x) - x - logGamma);
}

const ageShare = (age: number) => gammaShare(age + 1200) - gammaShare(1200) * (1 - Math.min(1, age / 1800));

const NEXT_HEIGHT = 300_001;
const YEAR = 262_800;
/** Of the age in outputs: the youngest few each have a bin, and then bins double. */
const binOf = (back: number) => (back < 8 ? back : Math.min(22, 5 + Math.floor(Math.log2(back))));

test.each([
  ['coinbase', 60, () => 1],
  ['transfer', 10, (height: number) => (height < 30_000 ? 9 : [0, 2, 0, 5][height % 4])],
] as const)("%s decoys follow the protocol's distribution, and planted biases do not", (kind, wait, countAt) => {
  const totals = [0];
  for (let height = 1; height < NEXT_HEIGHT; height++) totals.push(totals[height - 1] + countAt(height));
  const last = NEXT_HEIGHT - wait;
  const length = totals[last];
  const gap = (YEAR * 120) / (length - totals[last - YEAR]);
  const shares = Array<number>(23).fill(0);
  for (let height = last, below = 0; height >= 1; height--) {
    const [from, to] = [length - totals[height], length - totals[height - 1]];
    const upTo = ageShare(to * gap);
    for (let back = from; back < to; back++) shares[binOf(back)] += (upTo - below) / (to - from);
    below = upTo;
  }
  const onList = ageShare(length * gap);
  const expected = shares.map((share) => share / onList);
  const passes = (backs: number[]) => fits(tally(backs.map(binOf), 23), expected);

  const lists = outputLists(totals, NEXT_HEIGHT);
  const random = seededRandom(kind);
  const backs = Array.from(
    { length: 40_000 },
    () => length - 1 - decoyCandidates(kind, [], lists, random).next().value!.index,
  );
  expect(backs.reduce((a, b) => Math.min(a, b))).toBe(0);
  expect(passes(backs)).toBe(true);
  expect(passes(backs.filter((back) => back > 0))).toBe(false);
  expect(passes(backs.map((back) => back + 1))).toBe(false);
  expect(passes(backs.map((back) => Math.floor(back * 1.25)))).toBe(false);
});

test('ring position, output order and size tell nothing', async () => {
  // A ring's order follows from the chain's keys, so the chain is seeded too.
  const builder = new ChainBuilder();
  builder.mine(280, { address: decodeAddress(miner.address, network) });
  const { client } = await nodeHolding(builder.blocks.map(({ bytes }) => bytes));
  const { wallet } = await walletOf(miner.mnemonic);
  const payment = await wallet.plan(client, { recipients: [{ address: payee.address, amount: COIN }] });
  const sweeps = await wallet.use((session) => planSweep(session, client, { separately: true }));
  const random = seededRandom('shapes');
  const source = { node: client, state: wallet.state, random, save: () => Promise.resolve() };
  const { transfers } = await askSigner(source, sweeps, new KeySigner(wallet.keyring, random));
  const signed = transfers.map(({ bytes, recipients }) => ({ transaction: decodeTransaction(bytes), recipients }));

  const positions = signed.map(({ transaction }, i) =>
    transaction.inputs[0].ring.findIndex(({ publicKey }) => toHex(publicKey) === sweeps[i].inputs[0].publicKey),
  );
  const places = signed.map(({ recipients }) => recipients[0].outputIndex);
  expect([isUniform(positions, 11), isUniform(places, 2)]).toEqual([true, true]);
  const planted = (values: number[]) => values.map((value, i) => (i % 2 === 0 ? 0 : value));
  expect([isUniform(planted(positions), 11), isUniform(planted(places), 2)]).toEqual([false, false]);
  const shapes = new Set(signed.map(({ transaction: { bytes, fee, type } }) => `${type} ${bytes.length} ${fee}`));
  expect([...shapes]).toEqual([`1 ${payment.size} ${payment.fee}`]);
}, 120_000);
