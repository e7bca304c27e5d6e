import { expect, it, onTestFinished } from 'vitest';
import { RpcError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { readSignedFile, readUnsignedFile } from '../../src/wallet/cold/files.js';
import { signUnsigned } from '../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { waitingRepeats, writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { planPayments, planSplit, sendPlans } from '../../src/wallet/sending/payments.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { commonSaltOptions, mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshPath, miner, network, payee } from './fixtures.js';

const token = 'a-token-for-the-tests';

it('refunds a named coin once for its key, though the fee changes between attempts', async () => {
  const { client: node } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  let [isRefusing, isBacklogged] = [true, false];
  const link = tap(node, {
    get_fee_estimate: (ask) => (isBacklogged ? Promise.resolve({ priority: 4, fee_per_byte: 4_000_000n }) : ask()),
    send_raw_transaction: (ask) => (isRefusing ? Promise.reject(new RpcError(-32002, 'no', 'ring-signature')) : ask()),
  });
  const bind = { host: '127.0.0.1', port: 0 };
  const server = await serveWallet({ wallet, node: link, token, bind, logger: silentLogger });
  const client = new WalletClient({ network, url: server.url, token });
  onTestFinished(() => (client.close(), server.close()));

  const [coin] = (await client.call('get_coins', { offset: 3, limit: 1 })).coins;
  const plain = { destinations: [{ address: payee.address, amount: coin.amount }], idempotency_key: 'refund' };
  const refund = { ...plain, coins: [coin.public_key.slice(0, 6)], subtract_fee_from_outputs: [0] };
  await expect(client.call('transfer', { ...refund, priority: 3 })).rejects.toMatchObject({ code: -4 });
  isRefusing = false;
  isBacklogged = true;
  const sent = await client.call('transfer', { ...refund, max_priority: 1 });
  isBacklogged = false;
  const [failed, made] = wallet.outgoing;
  expect([sent.amount + sent.fee, made.inputs, failed.fee]).toEqual([coin.amount, [coin.public_key], 20n * sent.fee]);
  expect(await client.call('transfer', refund)).toEqual(sent);
  await expect(client.call('transfer', plain)).rejects.toMatchObject({ code: -100 });
  await expect(client.call('transfer', { ...refund, idempotency_key: 'other' })).rejects.toThrow('is being spent by');

  await expect(client.call('sweep_all', { address: payee.address, coins: [] })).rejects.toThrow('name at least one');

  const hurried = { destinations: [{ address: payee.address, amount: COIN }], within_blocks: 2 };
  expect((await client.call('transfer', hurried)).fee).toBe(sent.fee);
  expect(new Set(link.paramsOf('get_fee_estimate').map((params) => JSON.stringify(params)))).toEqual(new Set(['{}']));
});

it('splits a coin into pieces that come back, and keeps a choice of coins in its file', async () => {
  const { client: node } = await nodeAt(80);
  const { wallet, reopen } = await walletOf(miner.mnemonic);
  const [plan] = await wallet.use((session) => planSplit(session, node, { pieces: 3 }));
  expect(plan.forecast).toEqual({ blocks: 1, horizon: 60 });
  const [{ txid }] = await wallet.use((session) => sendPlans(session, node, [plan]));
  await mine(node, 1);
  const again = await reopen();
  await again.sync(node);
  const pieces = again.coins.filter((coin) => coin.txid === txid).map(({ amount }) => amount);
  expect([pieces.length, pieces.reduce((a, b) => a + b)]).toEqual([3, plan.inputs[0].amount - plan.fee]);
  expect(again.outgoing[0].sent?.confinement).toBe('inputs');
});

it('signs a refund offline, and remembers who bore its fee and which coin it may spend', async () => {
  const { client: node } = await nodeAt(80);
  const { wallet: signer } = await walletOf(miner.mnemonic);
  const hot = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(signer) });
  onTestFinished(() => hot.close());
  await hot.sync(node);
  const [unsigned, signed] = [freshPath(), freshPath()];
  const request = { recipients: [{ address: payee.address, amount: COIN }], feeFrom: [0] };
  await hot.use(async (session) => {
    const plans = await planPayments(session, node, { ...request, coins: [hot.coins[2].publicKey] });
    await writeUnsigned(session, node, plans, { path: unsigned });
    expect(waitingRepeats(session, await planPayments(session, node, { ...request, priority: 4 }))).toHaveLength(1);
    await signer.use(async (cold) => signUnsigned(cold, await readUnsignedFile(unsigned, network), { path: signed }));
    await submitSignedFile(session, node, await readSignedFile(signed, network));
  });
  const [{ fee, sent }] = hot.outgoing;
  expect(sent).toMatchObject({ confinement: 'inputs', recipients: [{ amount: COIN - fee, feeShare: fee }] });
});
