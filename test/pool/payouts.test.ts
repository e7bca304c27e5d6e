// The ledger against a real node and wallet, a round at a time.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { WALLET_ERROR } from '../../src/api/wallet-methods.js';
import { bindWallet } from '../../src/mining/pool/bind-wallet.js';
import { followBlocks } from '../../src/mining/pool/follow-blocks.js';
import { PoolLedger } from '../../src/mining/pool/ledger.js';
import { Payer } from '../../src/mining/pool/payer.js';
import { statusOf } from '../../src/mining/pool/status.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { forkOf, mine, nodeAt, reorganise, sparkNodeAt, submitAll, tap, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { balanceOf, serve } from './fixtures.js';

const lost = (ask) => ask().then(() => Promise.reject(new UnreachableError('lost')));
const away = () => Promise.reject(new UnreachableError('away'));

/** A pool with an empty wallet, at height 12. */
async function setUp(method = 'rings') {
  const { client: node } = await (method === 'rings' ? nodeAt : sparkNodeAt)(12);
  const { wallet: opened } = await walletOf(payee.mnemonic, 13);
  const wallet = await serve(opened, node);
  const dataDir = tempDir();
  mkdirSync(join(dataDir, 'pool'));
  const ledger = new PoolLedger({ dataDir, network });
  await bindWallet(ledger, wallet, false, undefined);
  const errors: string[] = [];
  const logger = { ...silentLogger, error: (message) => errors.push(message) };
  const common = { ledger, logger, signal: new AbortController().signal, random: seededRandom(1), threshold: COIN };
  const record = (block) =>
    ledger.record([{ share: { address: miner.address, difficulty: 1n }, block: { ...block, difficulty: 1n } }], {
      window: 2,
      feeBasisPoints: 0,
    });
  return {
    node,
    wallet,
    ledger,
    errors,
    record,
    rescan: () => opened.use((session) => rescanWallet(session, node, {})),
    status: () => statusOf(ledger),
    advance: (count) => mine(node, count, miner.address),
    async find() {
      const { hashes } = await mine(node, 1, wallet.address);
      const block = await node.call('get_block', { hash: hashes[0] });
      record(block);
      return block.reward;
    },
    async round(changes = {}) {
      await followBlocks({ ...common, node, ...changes });
      await new Payer({ ...common, wallet, ...changes }).pay();
    },
  };
}

it.each(['rings', 'Spark'])(
  'pays a block that returns to the main chain, once, through a lost reply and a restored wallet, with %s',
  async (method) => {
    const { node, wallet, ledger, status, find, record, advance, round } = await setUp(method);
    const reward = await find();
    record({ height: 13, hash: new Uint8Array(32), reward });
    const first = await forkOf(node, 13);
    await reorganise(node, 12, 2, miner.address);
    await round();
    expect(status()).toMatchObject({ immature: 0n, blocks: [{ state: 'orphaned' }, { state: 'orphaned' }] });
    await mine(first, 2, miner.address);
    await submitAll(node, (await first.call('get_raw_blocks', { start_height: 14 })).blocks);
    await advance(56);
    await round();
    expect(status()).toMatchObject({ immature: reward, mined: 0n });

    await advance(1);
    await expect(round({ wallet: tap(wallet, { get_wallet_info: away }) })).rejects.toThrow('away');
    await expect(round({ wallet: tap(wallet, { transfer: lost }) })).rejects.toThrow('lost');
    expect(status()).toMatchObject({ sending: reward, payouts: [{ state: 'written' }] });

    const other = await serve((await walletOf()).wallet, node);
    await expect(round({ wallet: other })).rejects.toThrow(/not the pool's/);
    await expect(bindWallet(ledger, other, false, undefined)).rejects.toThrow(/--new-wallet/);
    await expect(bindWallet(ledger, other, true, undefined)).rejects.toThrow(/Payout 1 is not confirmed/);
    expect(await bindWallet(ledger, { call: away }, false, undefined)).toBe(wallet.address);

    await advance(1);
    const restored = tap(await serve((await walletOf(payee.mnemonic, 13)).wallet, node));
    await round({ wallet: restored });
    expect(restored.paramsOf('transfer')).toEqual([]);
    const { owed, paid, transaction_fees, payouts } = status();
    expect([payouts.map(({ state }) => state), owed + paid + transaction_fees]).toEqual([['confirmed'], reward]);
    expect(await balanceOf(wallet)).toBe(owed);
    await expect(round({ node: first })).rejects.toThrow(/node is behind/);
  },
);

it('follows a payout that is undone, and takes back a mature block that is', async () => {
  const { node, status, errors, find, advance, round } = await setUp();
  const reward = await find();
  await advance(60);
  await round();
  await advance(1);
  await round();
  expect(status().payouts).toMatchObject([{ state: 'confirmed' }]);
  await reorganise(node, 73, 2, miner.address);
  await round();
  expect(status()).toMatchObject({ paid: 0n, payouts: [{ state: 'pending' }] });

  await reorganise(node, 12, 64, miner.address);
  await expect(round()).rejects.toThrow(/Payout 1 cannot be made.*--cancel-payout 1/);
  expect(errors).toEqual([expect.stringMatching(/Block 13 .* had matured/)]);
  expect(status().overpaid).toBeGreaterThan(reward - COIN);
  await round({ cancel: 1 });
  expect(status()).toMatchObject({ mined: 0n, miners: [], payouts: [{ state: 'cancelled' }] });
});

it('neither cancels nor repeats a payout that the wallet divided', async () => {
  const { node, wallet, status, find, advance, round } = await setUp('Spark');
  await find();
  await advance(60);
  await expect(round({ wallet: tap(wallet, { transfer: lost }) })).rejects.toThrow('lost');

  // A wallet divides only on a chain of over 262,144 outputs, so its answers are made to say that it did.
  const inHalves = async (ask) => {
    const { out, ...rest } = await ask();
    if (!out) return rest;
    const [{ amount }] = out;
    const parts = [amount / 2n, amount - amount / 2n].map((part, i) => ({ ...out[0], amount: part, txid: `${i}` }));
    return { ...rest, out: parts };
  };
  const halfFailed = async (ask) => ({ ...(await ask()), tx_hash_list: [], status_list: ['confirmed', 'failed'] });
  await expect(round({ wallet: tap(wallet, { transfer: halfFailed }), cancel: 1 })).rejects.toThrow('paid twice');
  expect(status().payouts).toMatchObject([{ state: 'failed' }]);

  await advance(1);
  const restored = tap(await serve((await walletOf(payee.mnemonic, 13)).wallet, node), { get_transfers: inHalves });
  await round({ wallet: restored });
  expect(restored.paramsOf('transfer')).toEqual([]);
  expect(status().payouts).toMatchObject([{ state: 'confirmed', txids: ['0', '1'] }]);
});

it.each(['pending', 'refused'])('charges just the parts that confirm of a payout cancelled when %s', async (when) => {
  const { wallet, ledger, status, record } = await setUp('Spark');
  const [ann, bob] = [miner.address, payee.address];
  const block = { height: 1, hash: new Uint8Array(32), reward: 20n * COIN };
  ledger.record([{ share: { address: bob, difficulty: 1n }, block: undefined }], { window: 2, feeBasisPoints: 0 });
  record(block);
  ledger.setBlockState({ height: 1, hash: '00'.repeat(32) }, 'mature');
  const payments = [ann, bob].map((address) => ({ address, gross: 10n * COIN, amount: 9n * COIN }));
  ledger.writePayout({ key: 'divided', payments, fee: 2n * COIN, height: 12 });
  if (when === 'pending') ledger.updatePayout(1, { state: 'pending', txids: ['a', 'b', 'c'] });

  // A wallet divides only on a chain of over 262,144 outputs, so its answers are made to say that it did.
  const parts = [
    { txid: 'a', address: ann, amount: 4n * COIN, fee: 3n, type: 'failed' },
    { txid: 'b', address: ann, amount: 5n * COIN, fee: 3n, type: 'failed' },
    { txid: 'c', address: bob, amount: 9n * COIN, fee: 3n, type: 'failed' },
  ];
  const listed = (list) => parts.filter(({ type }) => type === list);
  const answers = {
    get_transfers: () => ({ synced: true, pending: listed('pending'), failed: listed('failed') }),
    get_transfer_by_txid: ({ txid }) => {
      const transfers = parts.filter((part) => part.txid === txid);
      return { transfer: transfers[0], transfers };
    },
    transfer: () => {
      throw new RpcError(WALLET_ERROR.transferFailed, 'refused');
    },
  };
  const call = async (name, params) => answers[name]?.(params) ?? wallet.call(name, params);
  const pay = (cancel?) =>
    new Payer({
      ledger,
      wallet: { call },
      cancel,
      threshold: 100n * COIN,
      random: seededRandom(1),
      logger: silentLogger,
      signal: new AbortController().signal,
    }).pay();
  const owedWhen = async (...types) => {
    types.forEach((type, i) => (parts[i].type = type));
    await pay();
    await pay();
    return [ann, bob].map((address) => ledger.account(address).owed);
  };
  await pay(1);
  expect(await owedWhen('failed', 'failed', 'failed')).toEqual([10n * COIN, 10n * COIN]);
  expect(await owedWhen('failed', 'out', 'failed')).toEqual([5n * COIN - 3n, 10n * COIN]);
  expect(await owedWhen('failed', 'out', 'pending')).toEqual([5n * COIN - 3n, COIN - 3n]);
  expect(await owedWhen('failed', 'failed', 'out')).toEqual([10n * COIN, COIN - 3n]);

  // A restored wallet does not know whom a part paid.
  Object.assign(parts[0], { address: '' });
  expect(await owedWhen('out', 'out', 'out')).toEqual([COIN - 6n, COIN - 3n]);
  expect(status()).toMatchObject({ paid: 18n * COIN, transaction_fees: 9n, sending: 0n });
});

it('takes back the credits of invalidated blocks, gives them again when they return, and pays them once', async () => {
  const { node, wallet, status, record, find, advance, round } = await setUp();
  const order = async (method, block) => node.call(method, { hash: Buffer.from(block.hash, 'hex') });
  const reward = await find();
  await advance(30);
  const later = await find();
  const [first, second] = status().blocks.toSorted((a, b) => a.height - b.height);
  // This one has yet to reach the node.
  record({ height: 500, hash: new Uint8Array(32), reward: 1n });
  await order('invalidate_block', second);
  await round();
  expect(status().immature).toBe(reward + 1n);
  await order('reconsider_block', second);
  await advance(29);
  await round();
  await advance(1);
  await round();
  const settled = status();
  expect(settled).toMatchObject({ immature: later + 1n, mined: reward, payouts: [{ state: 'confirmed' }] });

  await order('invalidate_block', second);
  await expect(round()).rejects.toThrow(/node is behind/);
  expect(status()).toMatchObject({ immature: 1n, mined: reward });
  await order('invalidate_block', first);
  await expect(round()).rejects.toThrow(/wallet has not caught up/);
  expect(status()).toMatchObject({ immature: 1n, mined: 0n });

  for (const block of [first, second]) await order('reconsider_block', block);
  await round();
  expect(status()).toEqual(settled);
  expect((await wallet.call('get_transfers', { out: true, pending: true })).out).toHaveLength(1);
});

it.each(scaled(['rings'], ['rings', 'Spark']))(
  'pays once when a payout leaves, the wallet rescans, and the old chain returns, with %s',
  async (method) => {
    const { node, wallet, status, rescan, find, advance, round } = await setUp(method);
    const reward = await find();
    const { hashes } = await advance(62);
    const expectPaidOnce = async () => {
      await round();
      const { owed, paid, transaction_fees, payouts } = status();
      expect([payouts.map(({ state }) => state), owed + paid + transaction_fees]).toEqual([['confirmed'], reward]);
      expect(await balanceOf(wallet)).toBe(owed);
    };
    await round();
    await advance(1);
    await expectPaidOnce();

    // The reward is too young again, so the payout does not return to the mempool.
    const hash = hashes[40];
    await node.call('invalidate_block', { hash });
    await rescan();
    await expect(round()).rejects.toThrow(/node is behind/);
    await advance(20);
    await round();
    expect(status()).toMatchObject({ paid: 0n, payouts: [{ state: 'pending' }] });
    await advance(1);
    await expectPaidOnce();

    expect(await node.call('reconsider_block', { hash })).toMatchObject({ status: 'main' });
    await expectPaidOnce();
  },
);
