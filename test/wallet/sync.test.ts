import { expect, test } from 'vitest';
import { decodeScanBlocks, encodeScanBlocks, type ScanBlock } from '../../src/api/scan-batch.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { heightBefore } from '../../src/wallet/syncing/restore-date.js';
import { chainBlocks, mine, nodeAt, reorganise, submitAll, tap, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

test('both wallets of the vectors reach their totals, reading only new blocks and asking the same of the node', async () => {
  const { client } = await nodeAt(92);
  const files = [await walletOf(miner.mnemonic), await walletOf(payee.mnemonic)];
  for (const { wallet } of files) await wallet.sync(client);
  await submitAll(client, chainBlocks.slice(92));

  const taps = [tap(client), tap(client)];
  for (const [i, { address, total, unlocked }] of [miner, payee].entries()) {
    const wallet = await files[i].reopen();
    const progress: number[][] = [];
    const report = await wallet.sync(taps[i], { onProgress: (...step) => progress.push(step) });
    expect(report).toMatchObject({ isCurrent: true, rewoundTo: undefined });
    expect(wallet.address).toBe(address);
    expect(wallet.balance()).toMatchObject({ height: 105, total: BigInt(total), unlocked: BigInt(unlocked) });
    expect(taps[i].paramsOf('get_scan_batch')).toEqual([{ start_height: 93 }]);
    expect(progress.at(-1)).toEqual([105, 105]);
  }
  expect(taps[0].requests).toEqual(taps[1].requests);
});

test('after reorganisations, shallow and to genesis, a wallet agrees with a fresh restore', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(client);
  for (const [fork, count, coins] of [
    [103, 3, 4],
    [91, 16, 3],
    [0, 108, 0],
  ]) {
    await reorganise(client, fork, count, miner.address);
    expect((await wallet.sync(client)).rewoundTo).toBe(fork);
    const { wallet: fresh } = await walletOf(payee.mnemonic);
    await fresh.sync(client);
    expect(wallet.coins).toHaveLength(coins);
    expect([wallet.coins, wallet.balance()]).toEqual([fresh.coins, fresh.balance()]);
  }
});

test('a node that is behind takes nothing from the wallet, and is not paid through', async () => {
  const [ahead, behind] = [await nodeAt(95), await nodeAt(20)];
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(ahead.client);
  const before = wallet.balance();
  expect(await wallet.sync(behind.client)).toMatchObject({ isCurrent: false, nodeHeight: 20 });
  expect(wallet.balance()).toEqual(before);
  const recipients = [{ address: miner.address, amount: 1n }];
  await expect(wallet.plan(behind.client, { recipients })).rejects.toThrow('behind the chain');
});

test('blocks that do not link up or match their headers are refused', async () => {
  const { client } = await nodeAt(5);
  const { wallet } = await walletOf(miner.mnemonic);
  const faults: [(blocks: ScanBlock[]) => unknown, string][] = [
    [(blocks) => blocks.splice(2, 1), 'do not link up at height 3'],
    [(blocks) => blocks[1].header.timestamp++, 'do not link up at height 3'],
    [(blocks) => (blocks[3].transactions = blocks[2].transactions), 'do not match block 4'],
    [(blocks) => blocks.splice(1) && blocks[0].header.prevHash.fill(1), 'never link up'],
  ];
  for (const [spoil, message] of faults) {
    const liar = tap(client, {
      get_scan_batch: async (ask) => {
        const batch: { blocks: Uint8Array } = await ask();
        const blocks = decodeScanBlocks(batch.blocks);
        spoil(blocks);
        return { ...batch, blocks: encodeScanBlocks(blocks) };
      },
    });
    await expect(wallet.sync(liar)).rejects.toThrow(message);
    expect(wallet.balance()).toMatchObject({ height: 0, total: 0n });
  }
});

test('a scan that is stopped keeps its progress', async () => {
  const { client } = await nodeAt(0);
  await mine(client, 520);
  const { wallet, reopen } = await walletOf();
  const stop = new AbortController();
  const onProgress = (height: number) => height > 0 && stop.abort();
  await expect(wallet.sync(client, { signal: stop.signal, onProgress })).rejects.toThrow('aborted');
  expect((await reopen()).balance().height).toBe(512);
});

test('a restore height skips earlier blocks, and a date gives one two days early', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(payee.mnemonic, 92);
  await wallet.sync(client);
  expect(wallet.coins.map(({ height }) => height)).toEqual([92, 104]);

  const twoDaysAfter = (height: number) => decodeBlock(chainBlocks[height - 1]).header.timestamp + 2 * 86_400;
  expect(await heightBefore(client, twoDaysAfter(40))).toBe(40);
  expect(await heightBefore(client, 0)).toBe(1);
  expect(await heightBefore(client, twoDaysAfter(105) + 1)).toBe(105);
});
