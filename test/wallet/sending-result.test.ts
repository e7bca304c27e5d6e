import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeSent } from '../../cli/wallet/sending-result.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { readSignedFile, readUnsignedFile } from '../../src/wallet/cold/files.js';
import { signUnsigned } from '../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { disclose, provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { Wallet, WalletView } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, freshPath, miner, network, password, payee } from './fixtures.js';

const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password, COINCYNC_DATA_DIR: freshPath('data') };
const cutOff = { code: 'cut-off', message: 'The node has no peers.' };

test.runIf(existsSync('/dev/full'))(
  'a result that meets a full disk goes to standard error, and is not paid again',
  async () => {
    const { client, url } = await nodeAt(80);
    const { wallet, options } = await walletOf(miner.mnemonic);
    await wallet.close();
    const send = [
      'wallet',
      'send',
      '--to',
      payee.address,
      '--amount',
      '1',
      '--yes',
      '--wallet-file',
      options.path,
      '--node',
      url,
    ];
    const lost = await runBinary([...send, '--json'], { env, wrapper: ['sh', '-c', 'exec "$@" >/dev/full', 'sh'] });
    const [{ txid, sent }] = (await WalletView.read(options)).outgoing;
    expect([lost.code, sent!.isUnreported]).toEqual([1, true]);
    expect(lost.stderr).toContain(`Do not send it again.\nTransaction ${txid}`);
    await mine(client, 1);
    expect(await runBinary(send, { env })).toMatchObject({ code: 1, stderr: expect.stringContaining('was made') });
    expect((await runJson([...send, '--again'], { env })).warnings).toMatchObject([{ code: 'alone' }]);
    expect((await WalletView.read(options)).outgoing.map(({ sent }) => sent!.isUnreported)).toEqual([
      undefined,
      undefined,
    ]);
  },
  60_000,
);

test('a payment that no peer can hear is not just called sent', async () => {
  expect(describeSent(['ab'], [], network)).toBe('Sent ab');
  expect(describeSent(['ab'], [cutOff], network)).toContain(
    'Sent ab to the node, but no peer has heard it\nThe node has no peers.',
  );

  const { client } = await nodeAt(80);
  const node = tap(client, { get_info: async (ask) => ({ ...((await ask()) as object), warnings: [cutOff] }) });
  const [{ wallet }, token] = [await walletOf(miner.mnemonic), 'a-token-for-the-tests'];
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  const payer = new WalletClient({ network, url: server.url, token });
  const { warnings } = await payer.call('transfer', { destinations: [{ address: payee.address, amount: 5n }] });
  expect(warnings).toMatchObject([cutOff, { code: 'tiny-amount' }]);
  payer.close();
  await server.close();
});

test('the signer proves a cold-signed payment with no node, as the view-only wallet says', async () => {
  const { client, url } = await nodeAt(80);
  const signer = await walletOf(miner.mnemonic);
  const hot = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(signer.wallet) });
  const [path, signed, out] = [freshPath(), freshPath(), freshPath()];
  const recipients = [{ address: payee.address, amount: 600n * COIN }];
  await hot.use(async (session) =>
    writeUnsigned(session, client, await planPayments(session, client, { recipients }), { path }),
  );
  const file = await readUnsignedFile(path, network);
  const [txid] = await signer.wallet.use((session) => signUnsigned(session, file, { path: signed }));
  await hot.use(async (session) => submitSignedFile(session, client, await readSignedFile(signed, network)));
  await mine(client, 1);
  const { random } = freshOptions();
  await expect(provePayment(hot, client, { txid }, { random })).rejects.toThrow(`prove --offline --txid ${txid}`);
  await hot.close();

  await runJson(
    ['wallet', 'prove', '--offline', '--txid', txid, '--out', out, '--wallet-file', signer.options.path, '--node', url],
    { env },
  );
  const checked = await runJson(['wallet', 'check', '--file', out, '--node', url], { env });
  expect(checked).toMatchObject({ valid: true, sent: String(600n * COIN) });

  const synced = await signer.reopen();
  await synced.sync(client);
  const { proof } = await disclose(synced, client, { from: '2026-01-01', to: '2999-01-01' }, { random });
  expect(proof).toMatchObject({ payments: expect.arrayContaining([expect.objectContaining({ direction: 'sent' })]) });
}, 60_000);
