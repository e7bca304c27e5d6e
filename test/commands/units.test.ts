import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { doubtsAboutTerms, parseFee, parseThreshold } from '../../src/mining/pool/terms.js';
import { parseAmount } from '../../src/protocol/amount.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { checkPastHeight, doubtAboutHeight } from '../../src/protocol/typed-height.js';
import { parseDay } from '../../src/wallet/records/day-range.js';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { password, payee } from '../wallet/fixtures.js';

test.each([
  [1_800_000_000, 'a Unix time (2027-01-15)'],
  [1_800_000_000_000, 'a Unix time in milliseconds (2027-01-15)'],
  [Number.MAX_SAFE_INTEGER, 'a Unix time'],
  [20_261_031, 'the date 2026-10-31'],
])('%d is no height', (height, reading) => {
  expect(() => checkPastHeight(height)).toThrow(reading);
});

test('a height is doubted only when it is far beyond the schedule', () => {
  const { mainnet, regtest } = NETWORKS;
  const afterAYear = mainnet.genesisTime + 365 * 86_400;
  for (const height of [0, 2027, 300_000]) {
    expect(doubtAboutHeight(checkPastHeight(height), mainnet, afterAYear)).toBeUndefined();
  }
  expect(doubtAboutHeight(3_200_000, mainnet, afterAYear)).toContain('about 262,800 blocks');
  expect(doubtAboutHeight(3_200_000, regtest, afterAYear)).toBeUndefined();
});

test('atomic units are refused with the amount in CYNC, and a number is no day', () => {
  expect(() => parseAmount('1500000000000')).toThrow('atomic units, write 1.5.');
  expect(() => parseThreshold('100000000000')).toThrow('atomic units, write 0.1.');
  for (const text of ['1800000000', '52000', '20261031']) expect(() => parseDay(text)).toThrow('is not a date');
});

test("a pool's terms are doubted if they look like another unit", () => {
  const doubts = (fee: string, threshold = '1') =>
    doubtsAboutTerms({ window: 2, feeBasisPoints: parseFee(fee), threshold: parseThreshold(threshold) }, fee).join();
  expect(['0', '0.5', '2', '0.02%', '50%'].map((fee) => doubts(fee)).join('')).toBe('');
  expect(doubts('0.02')).toContain('read as 0.02%');
  expect(doubts('50')).toContain('read as 50%');
  expect(doubts('1', '1000000')).toContain('until 1000000 CYNC');
});

test.each([
  [['wallet', 'restore', '--restore-height', '1800000000'], /Unix time.*--restore-date/s],
  [['verify-chain', '--to', '20261031'], /the date 2026-10-31/],
  [['miner', 'bench', '--seconds', '120000'], /seconds, not milliseconds/],
])('%j is a wrong call', async (args, message) => {
  const dataDir = tempDir();
  const { code, stderr } = await runBinary([...args, '--data-dir', dataDir]);
  expect([code, existsSync(join(dataDir, 'wallets'))]).toEqual([2, false]);
  expect(stderr).toMatch(message);
});

test("a restore warns of another chain's height", async () => {
  const dataDir = tempDir();
  const words = join(dataDir, 'words.txt');
  writeFileSync(words, payee.mnemonic);
  const flags = ['--network', 'testnet', '--data-dir', dataDir, '--mnemonic-file', words];
  const env = { COINCYNC_WALLET_PASSWORD: password };
  const restored = await runBinary(['wallet', 'restore', '--restore-height', '99,000,000', ...flags], { env });
  expect(restored).toMatchObject({ code: 0, stderr: expect.stringContaining('far fewer than 99,000,000') });
});
