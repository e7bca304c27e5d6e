import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { sumOf } from '../../src/wallet/state/balance.js';
import { epochTotal } from '../../src/wallet/sweep-epoch.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { mine, nodeAt, walletOf } from './chain-fixtures.js';
import { freshOptions, password, payee } from './fixtures.js';

const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
const rotate = (path: string, url: string) => [
  ...['wallet', 'view-key', 'rotate', '--sweep'],
  ...['--wallet-file', path, '--node', url],
];

/** A wallet with that many unlocked coins, and one that is too young to move. */
async function scene(unlocked: number) {
  const { client, url } = await nodeAt(20);
  const opened = await walletOf();
  await mine(client, unlocked, opened.wallet.address);
  await mine(client, 60);
  await mine(client, 1, opened.wallet.address);
  await opened.wallet.sync(client);
  return { client, url, ...opened };
}

test('--sweep moves what is unlocked, unseen by the old key, and counts all that stays in the old epoch', async () => {
  const { client, url, wallet, options, reopen } = await scene(3);
  const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
  onTestFinished(() => viewer.close());
  // Its change is on its way to the old epoch.
  const earlier = await wallet.pay(client, { recipients: [{ address: payee.address, amount: COIN }] });
  const { total, unlocked } = wallet.balance();
  await wallet.close();

  const result = await runJson(rotate(options.path, url), { env });
  expect(result).toMatchObject({ epoch: 1, old_epoch_total: `${total - unlocked}`, sweeps: [expect.anything()] });
  await mine(client, 1);
  const [rotated, { wallet: restored }] = [await reopen(), await walletOf(wallet.mnemonic)];
  for (const each of [rotated, restored, viewer]) await each.sync(client);
  for (const each of [rotated, restored]) {
    expect([each.address, epochTotal(each, 0), epochTotal(each, 1)]).toEqual([
      result.address,
      total - unlocked,
      unlocked - BigInt(result.sweeps[0].fee),
    ]);
  }
  expect(viewer.outgoing.map(({ txid }) => txid)).toEqual([earlier.txid]);
  expect(viewer.coins.filter(({ txid }) => txid === result.sweeps[0].txid)).toEqual([]);
  expect(sumOf(viewer.coins.filter(({ spentBy }) => !spentBy))).toBe(total);
});

test('a sweep whose answer is lost is reported as under way, and the rotation as done', async () => {
  const { client, url, wallet, options, reopen } = await scene(1);
  await wallet.close();
  const forgetful = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const answer = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    if (body.includes('send_raw_transaction')) response.destroy();
    else response.end(await answer.text());
  });
  await once(forgetful.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void forgetful.close());

  const { port } = forgetful.address() as AddressInfo;
  const { code, stdout } = await runBinary([...rotate(options.path, `127.0.0.1:${port}`), '--json'], { env });
  const { address, outgoing } = await reopen();
  expect([code, outgoing.length, (await client.call('get_mempool_info', {})).size]).toEqual([1, 1, 1]);
  expect(JSON.parse(stdout)).toMatchObject({
    error: expect.stringMatching(/is rotated, to epoch 1[^]*Do not send it again/),
    epoch: 1,
    address,
    pending_txids: [outgoing[0].txid],
  });
});
