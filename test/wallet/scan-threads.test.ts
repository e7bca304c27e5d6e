import { afterEach, expect, test, vi } from 'vitest';
import { toScanTransaction } from '../../src/api/scan-batch.js';
import { group } from '../../src/crypto/backend.js';
import { isAllZero, toHex } from '../../src/support/bytes.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import { type HashedBlock, Ledger } from '../../src/wallet/scanning/ledger.js';
import { sightedSlices } from '../../src/wallet/scanning/sight-ahead.js';
import { newState } from '../../src/wallet/state/state.js';
import { walletOf } from './chain-fixtures.js';
import { miner, network } from './fixtures.js';
import { InventedChain } from './invented-chain.js';
import { documentOf } from './state-documents.js';

const keyring = new Keyring(newState(miner.mnemonic, 1).keys, network);

/** Each block is a slice by itself, and pays its first, middle and last output to an epoch that only the block before brings in reach. */
const chain = new InventedChain(Infinity);
for (const epoch of [1, 2, 3]) {
  const address = keyring.addressOf(epoch, 0);
  chain.add(
    [...chain.crowd(256), chain.transfer([{ address }]), ...chain.crowd(256), chain.transfer([{ address }])],
    address,
  );
}
const blocksOf = (from: InventedChain) =>
  from.blocks.slice(1).map(({ header, hash, transactions }, i): HashedBlock => ({
    header,
    hash: toHex(hash),
    firstTransferOutput: 514 * i,
    transactions: transactions.map((tx) => toScanTransaction(tx, false)),
  }));

async function scanned(threads: number) {
  const ledger = new Ledger(newState(miner.mnemonic, 1), keyring);
  for await (const sighted of sightedSlices(ledger, blocksOf(chain), threads)) ledger.applySighted(sighted);
  return ledger.state;
}

afterEach(() => void vi.restoreAllMocks());

test('several threads find what one does, though each slice widens the search for the one already under way', async () => {
  const aside = vi.spyOn(group, 'multiplyEncodingsAside');
  const alone = await scanned(1);
  expect(aside).not.toHaveBeenCalled();
  expect(alone.coins.map(({ epoch }) => epoch)).toEqual([1, 1, 1, 2, 2, 2, 3, 3, 3]);
  expect(documentOf(await scanned(3))).toEqual(documentOf(alone));
  expect(aside).toHaveBeenCalled();
  expect(aside.mock.calls.every(([viewSecrets]) => isAllZero(viewSecrets))).toBe(true);
});

test('a sync uses other threads for a long scan, and none for a short one', async () => {
  const aside = vi.spyOn(group, 'multiplyEncodingsAside');
  const short = new InventedChain(Infinity);
  short.add(short.crowd(112), keyring.addressOf(0, 0));
  const { wallet } = await walletOf(miner.mnemonic);
  await wallet.sync(short.node, { threads: 2 });
  expect([wallet.coins.length, aside.mock.calls.length]).toEqual([1, 0]);
  short.add(short.crowd(128), keyring.addressOf(0, 0));
  await wallet.sync(short.node, { threads: 2 });
  expect([wallet.coins.length, aside.mock.calls.length]).toEqual([2, 2]);
});

test.each([
  [1, 'multiplyEncodings'],
  [2, 'multiplyEncodingsAside'],
] as const)('a wallet with many epochs asks for 64 at a time and misses none (threads: %i)', async (threads, call) => {
  const many = new InventedChain(Infinity);
  const payments = [63, 64, 66].map((epoch) => many.transfer([{ address: keyring.addressOf(epoch, 0) }]));
  many.add([payments[0], ...many.crowd(128), ...payments.slice(1)], keyring.addressOf(0, 0));
  const ledger = new Ledger(newState(miner.mnemonic, 1), keyring);
  ledger.state.epoch = 65;
  const multiply = vi.spyOn(group, call);
  const { sightings } = await ledger.sight(blocksOf(many), threads);
  expect([...sightings.values()].map(({ epoch }) => epoch)).toEqual([0, 63, 64, 66]);
  expect(new Set(multiply.mock.calls.map(([viewSecrets]) => viewSecrets.length / 32))).toEqual(new Set([64, 3]));
});
