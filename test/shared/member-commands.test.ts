// What a shared wallet does with the commands and methods that every wallet has.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WalletClient } from '../../src/api/wallet-client.js';
import { bindWallet } from '../../src/mining/pool/bind-wallet.js';
import { COIN } from '../../src/protocol/constants.js';
import { systemClock } from '../../src/support/clock.js';
import { silentLogger } from '../../src/support/logger.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { previewImport } from '../../src/wallet/addresses/import-view-key.js';
import { rotateOffline, rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { createSubaddress } from '../../src/wallet/addresses/subaddresses.js';
import { exportRecords, importRecords } from '../../src/wallet/books/records-file.js';
import { requestProof } from '../../src/wallet/cold/proof-request.js';
import { reviewUnsigned } from '../../src/wallet/cold/review.js';
import { requireViewOnly } from '../../src/wallet/cold/unsigned.js';
import { serveMonero } from '../../src/wallet/monero/server.js';
import { proveReserve, signMessage } from '../../src/wallet/proofs/prove-ownership.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runHere } from '../commands/support.js';
import { moneroClient } from '../monero/client.js';
import { sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { freshPath, network, password, payee } from '../wallet/fixtures.js';
import { fund, memberOf, sharedWallets } from './support.js';

test('what needs the whole spend key is refused in words for a member', async () => {
  const { members } = await sharedWallets(2, 2);
  const [{ wallet, options }] = members;
  const attempts = [
    () => wallet.mnemonic,
    rotateViewKey,
    (session) => rotateOffline(session, undefined),
    () => previewImport(wallet, viewKeyOf(wallet)),
    () => requireViewOnly(wallet),
    () => reviewUnsigned(wallet, {} as never),
    () => requestProof(wallet, { message: 'ours' }),
    () => signMessage(wallet, 'ours', options),
    () => proveReserve(wallet, COIN, options),
  ];
  for (const attempt of attempts) {
    const { message } = await wallet.use(attempt).catch((error) => error);
    expect(message).toMatch(/^This is one member's part of a shared wallet, so it cannot /);
    expect(message).not.toMatch(/view-only|has the mnemonic|--unsigned-out/);
  }
});

test("a member's records open only with its share", async () => {
  const { members } = await sharedWallets(2, 2);
  const [ann, bob] = members;
  await ann.wallet.use((session) => createSubaddress(session, 'Mill'));
  const { file } = exportRecords(ann.wallet, { clock: systemClock, random: ann.options.random, mnemonicOnly: true });
  const importInto = ({ wallet }) => wallet.use((session) => importRecords(session, file, { subject: 'It' }));
  expect(await importInto(await memberOf(ann.membership))).toMatchObject({ added: { labels: 1 } });
  await expect(importInto(bob)).rejects.toThrow('another wallet or member');
  await expect(importInto(await walletOf())).rejects.toThrow("only that member's wallet opens it");
});

test('both listeners receive on its own numbers, and neither pays', async () => {
  const { client: node } = await sparkNodeAt(80);
  const { wallet } = (await sharedWallets(2, 3)).members[1];
  const [token, bind] = ['a-token-for-the-tests', { host: '127.0.0.1', port: 0 }];
  const alongside = (served) => serveMonero(served, bind, token);
  const told: unknown[] = [];
  const shop = createServer(async (request, response) => (told.push(await json(request)), response.end()));
  await once(shop.listen(bind), 'listening');
  onTestFinished(() => void shop.close());
  const notices = { url: `http://127.0.0.1:${(shop.address() as AddressInfo).port}`, secret: token };
  const server = await serveWallet({ wallet, node, token, bind, logger: silentLogger, alongside, notices });
  const [own, monero] = [
    new WalletClient({ network, url: server.url, token }),
    moneroClient(server.alongside!.url, token),
  ];
  onTestFinished(() => (own.close(), server.close()));

  expect(await own.call('get_wallet_info', {})).toMatchObject({
    view_only: false,
    shared: { threshold: 2, members: 3, member: 2 },
  });
  expect(await monero('is_multisig')).toEqual({ multisig: true, ready: true, threshold: 2, total: 3 });
  expect(await own.call('create_address', {})).toMatchObject({ address_index: 2 });
  expect(await monero('create_address', { account_index: 0, count: 2 })).toMatchObject({ address_indices: [5, 8] });
  const { id, address } = await own.call('create_invoice', { amount: 2n * COIN });
  await fund(node, address, [2n * COIN]);
  expect(await own.call('get_invoice', { id })).toMatchObject({ status: 'paid' });
  await expect
    .poll(() => told, { timeout: 20_000 })
    .toContainEqual(expect.objectContaining({ invoice: expect.objectContaining({ id, status: 'paid' }) }));
  expect(await monero('get_address_index', { address })).toEqual({ index: { major: 0, minor: 11 } });

  const refusal = { code: -29, message: expect.stringContaining('--exchange') };
  const payments = [
    () => own.call('transfer', { destinations: [{ address: payee.address, amount: COIN }] }),
    () => own.call('sweep_all', { address: payee.address }),
    () => monero('transfer', { destinations: [{ address: payee.address, amount: 1_000_000 }], do_not_relay: true }),
    () => monero('sweep_all', { address: payee.address }),
  ];
  for (const pay of payments) await expect(pay()).rejects.toMatchObject(refusal);
  await expect(bindWallet({ summary: {} } as never, own, false, undefined)).rejects.toThrow('The wallet is shared');
  expect([wallet.outgoing, wallet.balance().unlocked]).toEqual([[], 2n * COIN]);
}, 30_000);

test('a backup makes the same member under a new password', async () => {
  const [{ wallet, options }] = (await sharedWallets(2, 3)).members;
  const [backup, restored, oldPassword] = [freshPath(), freshPath(), freshPath()];
  writeFileSync(oldPassword, password);
  const run = async (path: string, ...words: string[]) =>
    JSON.parse(
      (await runHere(['wallet', 'shared', ...words, '--wallet-file', path, '--network', 'regtest', '--json'])).stdout,
    );
  vi.stubEnv('COINCYNC_WALLET_PASSWORD', password);
  onTestFinished(() => void vi.unstubAllEnvs());
  await run(options.path, 'backup', '--out', backup);
  expect((await run(options.path, 'backup', '--out', backup)).error).toContain('already exists');

  vi.stubEnv('COINCYNC_WALLET_PASSWORD', 'a new one');
  const { fingerprint } = await run(
    restored,
    'restore',
    '--backup-file',
    backup,
    '--backup-password-file',
    oldPassword,
  );
  expect(await run(restored, 'status')).toMatchObject({
    threshold: 2,
    members: [{ name: 'Ann' }, { name: 'Bob' }, { name: 'Cy' }],
    member: 1,
    fingerprint,
    address: wallet.address,
  });
}, 30_000);
