import { expect, test } from 'vitest';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { mine, nodeHolding, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

test('a wallet whose node has invalidated blocks says to rescan, and then follows that node', async () => {
  const { client } = await nodeHolding([]);
  const { wallet } = await walletOf(payee.mnemonic);
  const { hashes } = await mine(client, 6, payee.address);
  await wallet.sync(client);
  const heights = () => [...wallet.coins].map(({ height }) => height);
  expect(heights()).toHaveLength(6);

  await client.call('invalidate_block', { hash: hashes[2] });
  expect(JSON.stringify((await wallet.sync(client)).doubts)).toMatch(/invalidated.*coincync wallet rescan/);
  await mine(client, 1, miner.address);
  await expect(wallet.sync(client)).rejects.toThrow('run "coincync wallet rescan"');
  await wallet.use((session) => rescanWallet(session, client, {}));
  expect(heights()).toEqual([1, 2]);

  await client.call('reconsider_block', { hash: hashes[2] });
  await wallet.sync(client);
  expect(heights()).toHaveLength(6);
});
