// Rules that bind only on a chain too long to build: they are put to the functions that node and auditor share.
import { expect, test } from 'vitest';
import { assembleBlock } from '../../src/consensus/assemble.js';
import { checkingBody } from '../../src/consensus/block-rules.js';
import { emittedUpTo, rewardAt } from '../../src/consensus/emission.js';
import { headerStateAt } from '../../src/consensus/header-state.js';
import { rulesAfter } from '../../src/consensus/rules-in-force.js';
import { atOnce } from '../../src/support/time-slices.js';
import { advanceTotals, GENESIS_TOTALS } from '../../src/consensus/totals.js';
import { commit } from '../../src/crypto/point.js';
import { ONE_SCALAR, scalarFromBigint } from '../../src/crypto/scalar.js';
import { decodeBlock, encodeBlock } from '../../src/protocol/block.js';
import { COIN } from '../../src/protocol/constants.js';
import { violationOf } from '../../src/protocol/rule-error.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { chainOf } from '../chain/support.js';

const YEAR = 262_800;
const FEE = 10n * COIN + 9999n;
const builder = chainOf(75);
const transfer = builder.pay({ fee: FEE });
const totals = { ...GENESIS_TOTALS, height: 1, burned: 777n };

function honestBlock(height: number) {
  const parent = { ...headerStateAt(builder.tip), height: height - 1 };
  const { params, address } = builder;
  const order = { params, address, parent, totals, transfers: [transfer], signalBits: 0, now: 0 };
  return decodeBlock(assembleBlock(order, builder.random).withNonce(0n));
}

/** The rule broken by a block that pays this much to its miner and books this much as burned. */
function verdict(height: number, payout: bigint, burned: bigint, fee = FEE) {
  const {
    header,
    transactions: [coinbase],
  } = honestBlock(height);
  const supplyCommitment = commit(emittedUpTo(height) - totals.burned - burned, scalarFromBigint(BigInt(height)));
  const outputs = [{ ...coinbase.outputs[0], commitment: commit(payout, ONE_SCALAR) }];
  const transactions = [{ ...coinbase, outputs }, sealTransaction({ ...transfer, fee })];
  const block = decodeBlock(encodeBlock({ header: { ...header, supplyCommitment }, transactions }));
  return violationOf(() => atOnce(checkingBody(block, advanceTotals(totals, block), rulesAfter(totals))))?.rule;
}

// A block of one transfer has some 2,600 bytes, which add 3 basis points to the base.
test.each([
  [YEAR, 503n],
  [2 * YEAR - 1, 503n],
  [2 * YEAR, 1003n],
  [5 * YEAR - 1, 1003n],
  [5 * YEAR, 2003n],
  [20 * YEAR, 2003n],
])('block %i burns %i basis points of its fees', (height, rate) => {
  const burned = (FEE * rate) / 10_000n;
  const due = rewardAt(height) + FEE - burned;
  const honest = honestBlock(height);
  expect(honest.transactions[0].outputs[0].commitment).toEqual(commit(due, ONE_SCALAR));
  expect(
    violationOf(() => atOnce(checkingBody(honest, advanceTotals(totals, honest), rulesAfter(totals)))),
  ).toBeUndefined();
  expect(verdict(height, due, burned)).toBeUndefined();
  expect(verdict(height, due + burned, 0n)).toBe('coinbase-amount');
  expect(verdict(height, due + 1n, burned - 1n)).toBe('coinbase-amount');
  expect(verdict(height, due, 0n)).toBe('supply-commitment');
  expect(verdict(height, due, burned + totals.burned)).toBe('supply-commitment');
});

test('the last block of the first year burns nothing', () => {
  expect(verdict(YEAR - 1, 143n * COIN + FEE, 0n)).toBeUndefined();
  expect(verdict(YEAR - 1, 143n * COIN + FEE - 1n, 1n)).toBe('coinbase-amount');
});

test('a payout may be 2⁶⁴ − 1 and no more', () => {
  const paying = (payout: bigint) => verdict(YEAR - 1, payout, 0n, payout - 143n * COIN);
  expect([paying(2n ** 64n - 1n), paying(2n ** 64n)]).toEqual([undefined, 'coinbase-amount']);
});
