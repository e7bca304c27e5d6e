import { expect, test } from 'vitest';
import { UnreachableError } from '../../src/api/rpc-error.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { freezeCoins } from '../../src/wallet/records/outputs.js';
import { planPayments, planRetry, planSweep, sendPlans } from '../../src/wallet/sending/payments.js';
import { askSigner, completeAll, onlineWalletOf } from '../../src/wallet/sending/signing-steps.js';
import { KeySigner } from '../../src/wallet/signing/key-signer.js';
import { decodeAuthorised, encodeAuthorised } from '../../src/wallet/spark/authorised.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { commonSaltOptions, forkOf, mine, sparkNodeAt, tap, walletOf } from './chain-fixtures.js';
import { miner, password, payee } from './fixtures.js';
import { keyed, offer, receivedAtWorst, refusing, to } from './retry-fixtures.js';

const inputsOf = (wallet: Wallet, txid: string) => decodeTransaction(wallet.state.transactions.get(txid)!).inputs;

async function funded(height = 80) {
  const { client: node, url } = await sparkNodeAt(height);
  return { node, url, ...(await walletOf(miner.mnemonic)) };
}

test('a batch with a lock, a sweep and a churn are version 2, at the size that was planned', async () => {
  const { node, wallet } = await funded();
  const recipients = Array.from({ length: 16 }, (_, i) => ({
    address: payee.address,
    amount: 20n * COIN,
    lockHeight: i === 0 ? 100n : undefined,
  }));
  const planners = [
    (session) => planPayments(session, node, { recipients }),
    (session) => planSweep(session, node, { separately: true, oldestOnly: true }),
    (session) => planSweep(session, node, { address: payee.address }),
  ];
  let paid = 0n;
  for (const plan of planners) {
    const plans = await wallet.use(plan);
    const receipts = await wallet.use((session) => sendPlans(session, node, plans));
    const sent = receipts.map(({ txid }) => wallet.state.transactions.get(txid)!);
    expect(sent.map((bytes) => [bytes[0], bytes.length])).toEqual(plans.map(({ size }) => [2, size]));
    expect(plans[0]).toMatchObject({ hidesAmong: 21, warnings: [] });
    if (plan !== planners[1]) for (const { amount } of receipts) paid += amount;
  }
  await mine(node, 1, miner.address);
  await wallet.sync(node);
  expect(wallet.outgoing.map(({ status }) => status.is)).toEqual(Array(4).fill('confirmed'));
  const { wallet: recipient } = await walletOf(payee.mnemonic);
  await recipient.sync(node);
  expect(recipient.balance().total).toBe(paid);
}, 60_000);

test('a node is asked for one whole window, and a second attempt asks for the same after a restart', async () => {
  const { node, wallet, reopen } = await funded();
  const silent = tap(node, { get_set_window: () => Promise.reject(new UnreachableError('away')) });
  await expect(wallet.pay(silent, to(200n * COIN))).rejects.toThrow('away');
  expect([silent.paramsOf('get_set_window'), wallet.outgoing]).toEqual([[{ set_end: 21 }], []]);
  expect(silent.paramsOf('get_outputs')).toEqual([]);

  const again = await reopen();
  expect(again.state.windows.items.size).toBe(2);
  await expect(again.pay(refusing(node), to(200n * COIN))).rejects.toThrow('refused');
  await mine(node, 3);
  const { txid } = await again.pay(node, to(200n * COIN));
  expect(inputsOf(again, txid)).toMatchObject([{ setEnd: 21 }, { setEnd: 21 }]);
  // Other coins take the window of today.
  expect(inputsOf(again, (await again.pay(node, to(COIN))).txid)).toMatchObject([{ setEnd: 24 }]);
});

test('a node that asks for rings on a Spark chain learns nothing', async () => {
  const { node, wallet } = await funded();
  const lying = tap(node, { get_info: async (ask) => ({ ...((await ask()) as object), transaction_version: 1 }) });
  await expect(wallet.pay(lying, to(COIN))).rejects.toThrow('hides less than its own blocks call for');
  expect(lying.paramsOf('get_outputs')).toEqual([]);
});

test('reads are answered while a payment is proved, and an interruption sends nothing', async () => {
  const { node, wallet } = await funded();
  const plan = await wallet.plan(node, to(500n * COIN));
  const stopper = new AbortController();
  const steps: string[] = [];
  const onProgress = ({ stage, done, total }) => {
    if (stage !== 'proving') return;
    steps.push(`${done}/${total}`);
    if (done === 0) void wallet.useBetween(() => steps.push('read'));
    if (done === 1) stopper.abort(new Error('stop'));
  };
  const sending = wallet.use((session) => sendPlans(session, node, [plan], { signal: stopper.signal, onProgress }));
  await expect(sending).rejects.toThrow('stop');
  expect(steps.slice(0, 3)).toEqual(['0/4', 'read', '1/4']);
  expect([wallet.outgoing, (await node.call('get_mempool_info', {})).size]).toEqual([[], 0]);
  expect((await wallet.send(node, plan)).status).toBe('pending');
});

test('what a signer returns is refused, before any request, unless it is the coin in its own window', async () => {
  const { node, wallet } = await funded();
  const plan = await wallet.plan(node, to(COIN));
  await wallet.use(async (session) => {
    const watched = tap(node);
    const online = onlineWalletOf(session, watched, {});
    const [{ bytes }] = (await askSigner(online, [plan], new KeySigner(session.keyring, session.random))).transfers;
    const { transaction, masks } = decodeAuthorised(bytes);
    const coins = [plan.inputs[0].publicKey];
    const withInput = (changes) =>
      encodeAuthorised({ ...transaction, inputs: [{ ...transaction.inputs[0], ...changes }] }, masks);
    const faults = [
      [withInput({ setEnd: 20 }), coins, 'another window'],
      [withInput({ pseudoOutput: transaction.inputs[0].mask }), coins, 'not its coin'],
      [withInput({ maskedKey: new Uint8Array(32).fill(255) }), coins, 'no point'],
      [encodeAuthorised(transaction, [new Uint8Array(32)]), coins, 'another coin'],
      [encodeAuthorised(transaction, [new Uint8Array(32).fill(255)]), coins, 'no scalar'],
      [bytes, [], 'another coin'],
      [concatBytes([bytes, new Uint8Array(1)]), coins, ''],
    ] as const;
    for (const [altered, named, cause] of faults) {
      await expect(completeAll([{ bytes: altered, coins: named }], online)).rejects.toMatchObject({
        name: 'RuleError',
        message: expect.stringContaining(cause),
      });
    }
    expect(watched.requests).toEqual([]);
    const [whole] = await completeAll([{ bytes, coins }], online);
    expect(toHex(whole.bytes)).not.toContain(toHex(masks[0]));
    await node.call('send_raw_transaction', { tx_hex: whole.bytes });
  });
});

test('a view key sees the spends of its own epoch, and not those made after a rotation', async () => {
  const { node, wallet } = await funded();
  const viewer = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(wallet) });
  await wallet.pay(node, to(COIN));
  await wallet.use(rotateViewKey);
  await wallet.pay(node, to(2n * COIN));
  await mine(node, 1);
  await viewer.sync(node).finally(() => viewer.close());
  const spent = viewer.coins.filter(({ spentBy }) => spentBy).map(({ publicKey }) => publicKey);
  expect(spent).toEqual(wallet.outgoing[0].inputs);
});

test('a payment from a coin that left the chain is made again once a window rules it out', async () => {
  const { node: old, wallet: rich } = await funded();
  const { wallet } = await walletOf();
  await rich.pay(old, to(200n * COIN, wallet.address));
  await mine(old, 1, miner.address);
  await rich.pay(old, to(5n * COIN, wallet.address));
  await mine(old, 10, miner.address);
  const first = await keyed(wallet, old, COIN);
  const [{ setEnd }] = inputsOf(wallet, first.txid);

  // This chain's set lacks the two outputs of the second payment.
  const node = await forkOf(old, 81);
  await mine(node, 11, miner.address);
  await expect(keyed(wallet, node, COIN)).rejects.toThrow('A safe retry can go in block 94');
  await mine(node, 1, miner.address);
  const second = await keyed(wallet, node, COIN);
  expect(inputsOf(wallet, second.txid)).toMatchObject([{ setEnd }]);
  await mine(old, 5, miner.address);
  await expect(offer(old, wallet, second.txid)).rejects.toMatchObject({ rule: 'unknown-set' });
  for (const chain of [node, old]) expect(await receivedAtWorst(chain, wallet)).toEqual([COIN]);
}, 60_000);

test('a retry is tied to the change of its rival by a window that the coin has anyway, or waits', async () => {
  const { node, wallet } = await funded();
  await expect(keyed(wallet, refusing(node), COIN)).rejects.toThrow('refused');
  const stranger = (await walletOf()).wallet.address;
  const rival = await wallet.pay(node, to(140n * COIN, stranger));
  expect(wallet.outgoing[1].inputs).toEqual(wallet.outgoing[0].inputs);
  await expect(wallet.pay(refusing(node), to(2n * COIN, stranger))).rejects.toThrow('refused');
  await mine(node, 10, miner.address);
  await wallet.sync(node);

  // The only free coin keeps a window from before the change.
  const [kept] = wallet.outgoing[2].inputs;
  const others = wallet.coins.filter((coin) => !coin.spentBy && coin.publicKey !== kept).map((coin) => coin.publicKey);
  await wallet.use((session) => freezeCoins(session, { freeze: others }));
  const [unsafe] = await wallet.use((session) => planRetry(session, node, { txid: wallet.outgoing[0].txid }));
  expect(unsafe).toMatchObject({ repeats: wallet.outgoing[0].txid, pins: [] });
  await expect(keyed(wallet, node, COIN)).rejects.toThrow('could confirm beside it');

  await wallet.use((session) => freezeCoins(session, { thaw: [others[0]] }));
  const retry = await keyed(wallet, node, COIN);
  const change = wallet.coins.find(({ txid }) => txid === rival.txid)!;
  expect(wallet.outgoing[3].inputs).toEqual([others[0]]);
  expect(inputsOf(wallet, retry.txid)[0].setEnd).toBeGreaterThan(change.setPlace!.index);

  const other = await forkOf(node, 80);
  await offer(other, wallet, wallet.outgoing[0].txid);
  await mine(other, 12, miner.address);
  await expect(offer(other, wallet, retry.txid)).rejects.toMatchObject({ rule: 'unknown-set' });
  for (const chain of [node, other]) expect(await receivedAtWorst(chain, wallet)).toEqual([COIN]);
}, 60_000);

test('the command says how many outputs a payment hides among', async () => {
  const { url, wallet, options } = await funded();
  await wallet.close();
  const send = ['wallet', 'send', '--network', 'regtest', '--node', url, '--wallet-file', options.path];
  send.push('--to', payee.address, '--amount', '1');
  const run = { env: { COINCYNC_WALLET_PASSWORD: password } };
  expect((await runBinary([...send, '--dry-run'], run)).stdout).toMatch(/Hides among +21 outputs/);
  expect(await runJson([...send, '--yes'], run)).toMatchObject({
    hides_among: 21,
    transactions: [{ version: 2, txid: expect.any(String), part_of: null }],
  });
}, 60_000);
