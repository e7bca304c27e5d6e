import { mkdirSync, renameSync, rmdirSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { RPC_ERROR, RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { hasSpendMark } from '../../src/crypto/clsag.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction, signingHash } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import { PaymentInDoubtError, PaymentRefusedError } from '../../src/wallet/syncing/broadcast.js';
import { Keyring } from '../../src/wallet/keys/keyring.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { WalletFile } from '../../src/wallet/file/wallet-file.js';
import { type Wallet, WalletView } from '../../src/wallet/wallet.js';
import { mine, nodeAt, reorganise, tap, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';

const payment = (amount: bigint, extras = {}) => ({ recipients: [{ address: payee.address, amount, ...extras }] });
const lastSent = (wallet: Wallet) => decodeTransaction(wallet.state.transactions.get(wallet.outgoing.at(-1)!.txid)!);
const statuses = (wallet: WalletView) => wallet.outgoing.map(({ status }) => status.is);
const poolSize = async (node: NodeLink) => (await node.call('get_mempool_info', {})).size;
const hangUp = () => Promise.reject(new UnreachableError('It hung up.'));

/** A chain of 80 blocks, all mined by the wallet. */
async function richMiner() {
  const { client } = await nodeAt(80);
  const file = await walletOf(miner.mnemonic);
  await file.wallet.sync(client);
  return { client, ...file };
}

test('a payment arrives with its memo, looks like any other, and shows the node nothing but itself', async () => {
  const { client, wallet } = await richMiner();
  const before = wallet.balance().total;
  const node = tap(client);
  const plan = await wallet.plan(node, { ...payment(200n * COIN, { memo: 'Miete ✓' }), priority: 4 });
  expect(wallet.balance().total).toBe(before);
  const { txid, fee } = await wallet.send(node, plan);
  expect(wallet.balance().total).toBe(before - 200n * COIN - fee);

  const tx = lastSent(wallet);
  expect([toHex(tx.txid), tx.type, tx.extra.length, tx.fee]).toEqual([
    txid,
    1,
    0,
    BigInt(tx.bytes.length) * 4_000_000n,
  ]);
  expect(tx.outputs.map(({ encryptedMemo }) => encryptedMemo.length)).toEqual([256, 256]);
  const { viewSecret } = new Keyring({ type: 'mnemonic', mnemonic: miner.mnemonic }, network).keysOf(0);
  const marked = tx.inputs.flatMap(({ ring, keyImage, signature }) =>
    ring.filter((_, at) => hasSpendMark(viewSecret, keyImage, signingHash(tx), signature.responses, at)),
  );
  expect(marked.map(({ publicKey }) => toHex(publicKey)).sort()).toEqual(
    plan.inputs.map((coin) => coin.publicKey).sort(),
  );
  expect(node.paramsOf('get_outputs')).toEqual([
    { kind: 'coinbase', indices: Array.from({ length: 21 }, (_, i) => i) },
  ]);

  await mine(client, 1, miner.address);
  const { wallet: recipient } = await walletOf(payee.mnemonic);
  await recipient.sync(client);
  await wallet.sync(client);
  expect(recipient.coins).toMatchObject([{ txid, amount: 200n * COIN, memo: 'Miete ✓', height: 81 }]);
  expect(statuses(wallet)).toEqual(['confirmed']);
  expect(wallet.balance()).toMatchObject({ total: before - 200n * COIN + 143n * COIN, pendingChange: 0n });
});

test('sends in a row, at once or across a restart never pick one output', async () => {
  const { client, wallet, reopen } = await richMiner();
  const stale = await wallet.plan(client, payment(COIN));
  const [first] = await Promise.all([wallet.pay(client, payment(COIN)), wallet.pay(client, payment(COIN))]);
  await expect(wallet.send(client, stale)).rejects.toThrow('Plan it again');
  const restarted = await reopen();
  const plan = await restarted.plan(client, payment(COIN));
  expect(plan.repeats).toBe(first.txid);
  await restarted.send(client, plan);
  expect(new Set(restarted.outgoing.flatMap(({ inputs }) => inputs)).size).toBe(3);
  expect(await poolSize(client)).toBe(3);
});

test('a payment is on disk before it is broadcast, and one that got no answer goes out at the next sync', async () => {
  const { client, wallet, options, reopen } = await richMiner();
  let onDisk: string[] = [];
  const silent = tap(client, {
    send_raw_transaction: async () => {
      onDisk = statuses(await WalletView.read(options));
      return hangUp();
    },
  });
  await expect(wallet.pay(silent, payment(COIN))).rejects.toThrow(PaymentInDoubtError);
  expect([onDisk, await poolSize(client)]).toEqual([['pending'], 0]);
  await (await reopen()).sync(client);
  expect(await poolSize(client)).toBe(1);
});

test('a payment that cannot be saved is not broadcast', async () => {
  const { client, wallet, options } = await richMiner();
  const before = wallet.balance();
  const node = tap(client, {
    get_outputs: (ask) => {
      renameSync(options.path, `${options.path}.away`);
      mkdirSync(options.path);
      return ask();
    },
  });
  await expect(wallet.pay(node, payment(COIN))).rejects.toThrow('Cannot write');
  rmdirSync(options.path);
  await wallet.sync(client);
  expect([wallet.balance(), await poolSize(client)]).toEqual([before, 0]);
});

test('a payment whose save fails after replacing the file is not broadcast later', async () => {
  const { client, wallet, reopen } = await richMiner();
  const node = tap(client, {
    get_outputs: (ask) => {
      const save = vi.spyOn(WalletFile.prototype, 'save').mockImplementation(async function (this: WalletFile) {
        save.mockRestore();
        await this.save();
        throw new Error('The directory did not sync.');
      });
      return ask();
    },
  });
  await expect(wallet.pay(node, payment(COIN))).rejects.toThrow('did not sync');
  await (await reopen()).sync(client);
  expect(await poolSize(client)).toBe(0);
});

test('a retry that can share no coin with the failed payment is flagged, since both can confirm', async () => {
  const { client, wallet } = await richMiner();
  await wallet.pay(client, { recipients: [{ address: miner.address, amount: 2n * COIN }] });
  await mine(client, 10);
  const { txid } = await wallet.pay(client, payment(COIN));
  expect(wallet.coins.find((coin) => coin.publicKey === wallet.outgoing[1].inputs[0])?.height).toBe(81);

  await reorganise(client, 80, 11, payee.address);
  const retry = await wallet.plan(client, payment(COIN));
  expect(statuses(wallet)).toEqual(['pending', 'failed']);
  expect(retry.repeats).toBe(txid);
});

test('a refusal for a coin that another copy has spent does not call the coin free', async () => {
  const { client, wallet } = await richMiner();
  await wallet.pay(client, payment(COIN));
  const { wallet: copy } = await walletOf(miner.mnemonic);
  // As in the stem phase, the other spend is in no listing.
  const unlisted = tap(client, { get_mempool_scan: hangUp });
  await expect(copy.pay(unlisted, payment(COIN))).rejects.toThrow('has already spent one of its coins');
  expect((await copy.plan(unlisted, payment(COIN))).repeats).toBeUndefined();
  expect((await copy.plan(client, payment(COIN))).repeats).toBe(copy.outgoing[0].txid);
});

test('outputs come in random order, and a blank memo is encrypted like any other', async () => {
  const { client, wallet } = await richMiner();
  const recipients = Array.from({ length: 15 }, () => ({ address: payee.address, amount: COIN, memo: 'same' }));
  await wallet.pay(client, { recipients });
  const places = wallet.outgoing[0].sent!.recipients.map(({ outputIndex }) => outputIndex);
  expect(places).not.toEqual(places.toSorted((left, right) => left - right));
  const memos = lastSent(wallet).outputs.map(({ encryptedMemo }) => toHex(encryptedMemo));
  expect(new Set(memos).size).toBe(16);
  expect(memos).not.toContain('00'.repeat(256));
});

test('retries show the node the same outputs and the same ring, so only one attempt can confirm', async () => {
  const { client, wallet, reopen } = await richMiner();
  await mine(client, 200);
  const dropping = tap(client, { get_outputs: hangUp });
  await expect(wallet.pay(dropping, payment(COIN))).rejects.toThrow('It hung up.');

  const restarted = await reopen();
  const refusal = new RpcError(RPC_ERROR.transactionRefused, 'full', 'mempool-full');
  const refusing = tap(client, { send_raw_transaction: () => Promise.reject(refusal) });
  const refusedPayment = restarted.pay(refusing, payment(COIN));
  await expect(refusedPayment).rejects.toThrow(PaymentRefusedError);
  await expect(refusedPayment).rejects.toThrow('The node refused the payment. full\nIts coins are free');
  expect(refusing.paramsOf('get_outputs')).toEqual(dropping.paramsOf('get_outputs'));
  const [refused] = lastSent(restarted).inputs;

  await mine(client, 20);
  await restarted.pay(client, payment(COIN));
  expect(lastSent(restarted).inputs).toMatchObject([{ keyImage: refused.keyImage, ring: refused.ring }]);
  expect(statuses(restarted)).toEqual(['failed', 'pending']);
});

test('a payment that a reorganisation removes is pending again, and confirms once', async () => {
  const { client, wallet } = await richMiner();
  const { txid } = await wallet.pay(client, payment(COIN));
  await mine(client, 1);
  await wallet.sync(client);
  const { total } = wallet.balance();

  await reorganise(client, 80, 2, payee.address);
  expect((await wallet.sync(client)).setBack).toMatchObject([{ txid, status: { is: 'pending' } }]);
  expect(wallet.balance().total).toBe(total);
  await mine(client, 1);
  await wallet.sync(client);
  expect(wallet.outgoing).toMatchObject([{ txid, status: { is: 'confirmed', height: 83 } }]);
  expect(wallet.balance().total).toBe(total);
});

test('a pending payment fails once another copy of the wallet spends its coin', async () => {
  const { client, wallet } = await richMiner();
  await expect(wallet.pay(tap(client, { send_raw_transaction: hangUp }), payment(COIN))).rejects.toThrow(
    'may have gone',
  );
  const { wallet: copy } = await walletOf(miner.mnemonic);
  await copy.pay(client, payment(2n * COIN));
  await mine(client, 1);
  await copy.sync(client);
  expect((await wallet.sync(client)).setBack).toMatchObject([{ status: { is: 'failed' } }]);
  expect(wallet.balance()).toEqual(copy.balance());
});

test('too little, not yet unlocked and too young a chain are told apart, and the promised block holds', async () => {
  const { client } = await nodeAt(1);
  const { wallet } = await walletOf(miner.mnemonic);
  const refuses = (amount: bigint, shortfall: string, readyHeight: number | undefined, words: string) =>
    expect(wallet.plan(client, payment(amount))).rejects.toMatchObject({
      shortfall,
      readyHeight,
      message: expect.stringContaining(words),
    });
  await refuses(143n * COIN, 'too-little', undefined, 'the wallet holds 143 CYNC');
  await refuses(COIN, 'not-unlocked', 71, 'block 71, after 69 more blocks');
  await mine(client, 68);
  await refuses(COIN, 'chain-too-young', 71, 'block 71, after 1 more block (about 2 min)');
  await mine(client, 1);
  await wallet.pay(client, payment(COIN));
  await refuses(COIN, 'not-unlocked', 81, '0 CYNC can be spent now');
  await mine(client, 9);
  await refuses(COIN, 'not-unlocked', 81, 'after 1 more block');
  await mine(client, 1);

  // All that is left, with two transfer outputs on the chain: the ring fills up with coinbases.
  const { fee } = await wallet.plan(client, payment(COIN));
  await wallet.pay(client, payment(wallet.balance().total - fee));
  expect([lastSent(wallet).outputs.length, wallet.balance().total, await poolSize(client)]).toEqual([2, 0n, 1]);
});

test('a time-locked payment is shown apart, and is neither spent nor a decoy until its block', async () => {
  const { client, wallet } = await richMiner();
  await expect(wallet.plan(client, payment(COIN, { lockHeight: 10n }))).rejects.toThrow('would lock nothing');
  await wallet.pay(client, payment(5n * COIN, { lockHeight: 100n }));
  await mine(client, 18, miner.address);
  const { wallet: recipient } = await walletOf(payee.mnemonic);
  await expect(recipient.plan(client, payment(COIN))).rejects.toMatchObject({ readyHeight: 100 });
  expect(recipient.balance()).toMatchObject({ total: 5n * COIN, timeLocked: 5n * COIN, unlocked: 0n, maturing: 0n });

  const ofChange = await wallet.plan(client, payment(COIN));
  expect(ofChange.inputs).toMatchObject([{ kind: 'transfer' }]);
  await wallet.send(client, ofChange);
  await mine(client, 1, miner.address);
  await recipient.pay(client, payment(COIN));
  expect(recipient.balance()).toMatchObject({ timeLocked: 0n, total: 6n * COIN - lastSent(recipient).fee });
});

test('a coin of a subaddress is spent among transfer outputs', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(payee.mnemonic);
  const node = tap(client);
  await wallet.pay(node, payment(100n * COIN));
  const { outputs } = await client.call('get_outputs', node.paramsOf('get_outputs').at(-1) as never);
  const transfers = outputs.map(({ public_key }) => toHex(public_key));
  expect(transfers).toEqual(
    expect.arrayContaining(lastSent(wallet).inputs[0].ring.map(({ publicKey }) => toHex(publicKey))),
  );
  expect(node.paramsOf('get_outputs').at(-1)).toMatchObject({ kind: 'transfer' });
});

test('a node cannot raise the fee far, shrink the ring or swap our output', async () => {
  const { client, wallet } = await richMiner();
  const answering = (method: string, change: object) =>
    tap(client, { [method]: async (ask) => ({ ...((await ask()) as object), ...change }) });
  expect((await wallet.plan(answering('get_fee_estimate', { priority: 100 }), payment(COIN))).priority).toBe(4);
  await expect(wallet.plan(answering('get_info', { effective_ring_size: 2 }), payment(COIN))).rejects.toThrow(
    'rings of 2',
  );
  const { outputs } = await client.call('get_outputs', { kind: 'coinbase', indices: Array(21).fill(30) });
  await expect(wallet.pay(answering('get_outputs', { outputs }), payment(COIN))).rejects.toThrow('faulty or lying');
  expect(wallet.outgoing).toEqual([]);
});

test('rings have 16 members once CIP-002 is locked in', async () => {
  const { client, wallet } = await richMiner();
  await client.call('generate_blocks', { count: 2015 - 80, address: payee.address, signal_bits: 2 });
  await wallet.pay(client, payment(COIN));
  expect(lastSent(wallet).inputs[0].ring).toHaveLength(16);
});
