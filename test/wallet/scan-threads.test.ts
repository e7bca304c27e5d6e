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
const blocks = chain.blocks.slice(1).map(({ header, hash, transactions }, i): HashedBlock => ({
  header,
  hash: toHex(hash),
  firstTransferOutput: 514 * i,
  transactions: transactions.map((tx) => toScanTransaction(tx, false)),
}));

async function scanned(threads: number) {
  const ledger = new Ledger(newState(miner.mnemonic, 1), keyring);
  for await (const sighted of sightedSlices(ledger, blocks, threads)) ledger.applySighted(sighted);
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
