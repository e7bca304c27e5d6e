import { mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { PoolAccounting } from '../../src/mining/pool/accounting.js';
import { ledgerFile, ledgerPath, PoolLedger, WATCHED_BLOCKS } from '../../src/mining/pool/ledger.js';
import { dueAccounts, planPayout } from '../../src/mining/pool/plan-payout.js';
import { statusOf } from '../../src/mining/pool/status.js';
import { parseFee, parseThreshold } from '../../src/mining/pool/terms.js';
import { Workers } from '../../src/mining/pool/workers.js';
import { COIN } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { VersionedDatabase } from '../../src/database/database.js';
import { tempDir } from '../support/temp.js';
import { miner, network, payee } from '../wallet/fixtures.js';

const terms = { window: 2, feeBasisPoints: 0 };
const total = (amounts) => amounts.reduce((sum, amount) => sum + amount, 0n);
const blockAt = (height, reward, difficulty) => ({ height, hash: Uint8Array.of(height), reward, difficulty });
const work = (address, difficulty, block?) => ({ share: { address, difficulty }, block });
const column = (ledger, field) => Object.fromEntries(ledger.accounts().map(([name, each]) => [name, each[field]]));

function fresh(options = {}) {
  const dataDir = tempDir();
  mkdirSync(join(dataDir, 'pool'));
  return { dataDir, ledger: new PoolLedger({ dataDir, network, ...options }) };
}

describe('PPLNS', () => {
  it('weighs by difficulty, clips the oldest share, and is frozen when the block is recorded', () => {
    const { ledger } = fresh();
    const found = work('c', 10n, blockAt(1, 1000n, 50n));
    ledger.record([work('old', 5n), work('a', 500n), work('b', 30n), found, work('late', 99n), found], terms);
    expect(column(ledger, 'immature')).toEqual({ a: 600n, b: 300n, c: 100n });
    ledger.setBlockState(ledger.blocks()[0], 'mature');
    expect(column(ledger, 'owed')).toEqual({ a: 600n, b: 300n, c: 100n });
  });

  it("rounds the operator's fee down, and gives the odd units to miners", () => {
    const { ledger } = fresh();
    ledger.record([work('a', 1n), work('b', 2n, blockAt(1, 199n, 50n))], { window: 2, feeBasisPoints: 150 });
    expect([ledger.blocks()[0].fee, column(ledger, 'immature')]).toEqual([2n, { a: 66n, b: 131n }]);
  });

  it('keeps four windows of shares, never more than its limit, and forgets only what is settled', () => {
    const { ledger } = fresh({ maxShares: 20 });
    ledger.record(Array(50).fill(work('a', 1n)), terms);
    expect(ledger.shareCount).toBe(20);
    ledger.record([work('a', 1n, blockAt(1, 7n, 1n)), work('a', 1n, blockAt(2, 9n, 1n))], terms);
    expect(ledger.shareCount).toBe(8);
    ledger.setBlockState(ledger.blocks()[0], 'mature');
    ledger.prune(WATCHED_BLOCKS + 10);
    expect(statusOf(ledger)).toMatchObject({ blocks: [{ height: 2 }], mined: 7n, owed: 7n, immature: 9n });
  });
});

it('adds up to the atomic unit after any history', async () => {
  const amount = fc.bigInt(1n, 200n * COIN);
  const step = fc.oneof(
    fc.record({ who: fc.nat(19), difficulty: fc.bigInt(1n, 999n), reward: fc.option(amount, { freq: 2 }) }),
    fc.record({ pick: fc.nat(), blockState: fc.constantFrom('mature', 'mature', 'immature', 'orphaned') }),
    fc.record({ unlocked: amount, coins: fc.integer({ min: 1, max: 400 }) }),
    fc.record({
      pick: fc.nat(),
      state: fc.constantFrom('pending', 'failed', 'confirmed', 'cancelled'),
      fee: fc.bigInt(1n, COIN / 50n),
    }),
  );
  const check = async (steps, feeBasisPoints) => {
    const { ledger } = fresh();
    steps.forEach((step, height) => {
      const [blocks, payouts] = [ledger.blocks(), ledger.payouts()];
      if (step.difficulty) {
        const block = step.reward ? blockAt(height, step.reward, 2000n) : undefined;
        ledger.record([work(`miner ${step.who}`, step.difficulty, block)], { window: 2, feeBasisPoints });
      } else if (step.blockState && blocks.length > 0) {
        ledger.setBlockState(blocks[step.pick % blocks.length], step.blockState);
      } else if (step.state && payouts.length > 0) {
        ledger.updatePayout(payouts[step.pick % payouts.length].number, { state: step.state, fee: step.fee });
      } else if (step.coins) {
        const plan = planPayout(dueAccounts(ledger.accounts(), COIN), step, COIN);
        if (!plan) return;
        ledger.writePayout({ ...plan, key: `${height}`, height });
        expect(total(plan.payments.map((each) => each.amount)) + plan.fee).toBeLessThanOrEqual(step.unlocked);
        expect(plan.payments.every((each) => each.amount > 0n && ledger.account(each.address).owed >= 0n)).toBe(true);
      }
    });
    const status = statusOf(ledger);
    const sumOf = (rows, states, value) => total(rows.filter(({ state }) => states.includes(state)).map(value));
    expect(status).toMatchObject({
      mined: sumOf(status.blocks, ['mature'], (block) => block.reward),
      immature: sumOf(status.blocks, ['immature'], (block) => block.reward - block.fee),
      paid: sumOf(status.payouts, ['confirmed'], (payout) => payout.amount),
      transaction_fees: sumOf(status.payouts, ['confirmed'], (payout) => payout.fee),
      sending: sumOf(status.payouts, ['written', 'pending', 'failed'], (payout) => payout.amount + payout.fee),
    });
    expect(status.pool_fees + status.owed + status.sending + status.paid + status.transaction_fees).toBe(status.mined);
    await ledger.close();
  };
  const steps = fc.array(step, { minLength: 30, maxLength: 60 });
  await fc.assert(fc.asyncProperty(steps, fc.nat(9999), check), { seed: 5, numRuns: 25 });
});

it('acknowledges a group of shares after one commit, and none if that fails', async () => {
  const { ledger } = fresh();
  const record = vi.spyOn(ledger, 'record');
  const accounting = new PoolAccounting(ledger, network, miner.address, terms, new Workers(Date.now));
  const submit = () =>
    accounting.record({ address: payee.address, difficulty: 1n }, undefined, { worker: '', networkDifficulty: 9n });
  await Promise.all(Array.from({ length: 100 }, submit));
  expect([record.mock.calls.length, ledger.shareCount]).toEqual([1, 100]);
  await ledger.close();
  await expect(submit()).rejects.toThrow(/Cannot write the pool ledger/);
});

it('refuses a ledger of another network, and a newer one untouched', async () => {
  const { ledger, dataDir } = fresh();
  await ledger.close();
  const path = ledgerPath(dataDir, network);
  renameSync(path, ledgerPath(dataDir, NETWORKS.testnet));
  expect(() => new PoolLedger({ dataDir, network: NETWORKS.testnet })).toThrow(/is of regtest, not testnet/);
  const file = ledgerFile(dataDir, network);
  await new VersionedDatabase({
    ...file,
    format: { ...file.format, migrations: [...file.format.migrations!, { steps: [] }] },
  }).close();
  const before = readFileSync(path);
  expect(() => new PoolLedger({ dataDir, network })).toThrow(/has format 3/);
  expect(readFileSync(path).equals(before)).toBe(true);
});

it('reads the terms exactly, or not at all', () => {
  expect(['0', '1.5', ' 2 % ', '.25', '99.99'].map(parseFee)).toEqual([0, 150, 200, 25, 9999]);
  for (const text of ['', '.', '100', '-1', '1,5', '0.001']) expect(() => parseFee(text)).toThrow(/not a percentage/);
  expect(() => parseThreshold('0.01')).toThrow(/at least 0.1 CYNC/);
});
