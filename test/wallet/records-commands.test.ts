import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { readProof } from '../../src/wallet/proofs/proof-file.js';
import { runBinary, runJson } from '../support/binary.js';
import { mine, nodeAt, walletOf } from './chain-fixtures.js';
import { freshPath, miner, password } from './fixtures.js';

test('a shop asks for a payment, sees it pending and then mined, and changes its password', async () => {
  const { client, url } = await nodeAt(80);
  const [{ wallet: customer }, shop] = [await walletOf(miner.mnemonic), await walletOf()];
  await shop.wallet.close();
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password, COINCYNC_NODE: url };
  const call = (args: string[]) => ['wallet', ...args, '--wallet-file', shop.options.path];
  const json = (...args: string[]) => runJson(call(args), { env });
  const text = async (...args: string[]) => (await runBinary(call(args), { env })).stdout;

  const beforeAnyScan = await runBinary(call(['subaddress', 'new', '--label', 'Till']), { env });
  expect(beforeAnyScan.stderr).not.toContain('restored or copied');
  const address = beforeAnyScan.stdout.trim();
  const { uri } = await json('uri', '--subaddress', 'till', '--amount', '1.5');
  expect(await json('uri', uri)).toMatchObject({ address, amount: '1500000000000', memo: null });
  const { txid } = await customer.pay(client, {
    recipients: [
      { address, amount: 1_500_000_000_001n, memo: 'a\u001b[2Jb' },
      { address: shop.wallet.address, amount: COIN, lockHeight: 1000n },
    ],
  });
  expect(await json('balance')).toMatchObject({ total: '0', pending_incoming: '2500000000001' });

  await mine(client, 1);
  expect(await json('history', '--subaddress', '1')).toMatchObject([
    { txid, height: 81, direction: 'in', amount: '1500000000001', fee: '0', subaddress: 1 },
  ]);
  const table = await text('history', '--offline');
  expect(table).toContain('memo: a\\u001b[2Jb');
  expect(table).toMatch(/locked until block 1,000, about \d{4}-/);
  expect(table.split('\n').filter((line) => line.length > 80)).toEqual([]);

  expect((await runBinary(call(['subaddress', 'new']), { env })).stderr).not.toContain('paid before');

  const proof = freshPath('message.json');
  await json('prove', '--message', 'mine', '--subaddress', 'till', '--out', proof);
  expect(await readProof(proof)).toMatchObject({ address });

  const newPassword = freshPath('new.txt');
  writeFileSync(newPassword, Buffer.from('\ufeffnew one\r\n', 'utf16le'));
  await json('password', '--new-password-file', newPassword);
  expect(await json('address', '--subaddress', '1', '--password-file', newPassword)).toEqual({ address });
});
