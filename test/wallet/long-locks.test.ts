import { expect, test } from 'vitest';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { readUnsignedFile } from '../../src/wallet/cold/files.js';
import { signUnsigned } from '../../src/wallet/cold/sign.js';
import { writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { checkLocks } from '../../src/wallet/planning/locks.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { nodeAt, walletOf } from './chain-fixtures.js';
import { freshOptions, freshPath, miner, network, payee } from './fixtures.js';

test('ten years pass, a block more does not, and a Unix time is turned into its block', () => {
  const check = (lockHeight: bigint) => () => checkLocks([{}, { lockHeight }], 100, { now: 1_799_880_000 });
  expect(check(2_628_100n)).not.toThrow();
  expect(check(2_628_101n)).toThrow('about 10 years, and nobody can lift it. Nothing was sent');
  for (const time of [1_800_000_000n, 1_800_000_000_000n]) {
    expect(check(time)).toThrow('(2027-01-15), but a lock is a block height: that time is at about block 1,100.');
  }
  expect(check(1_700_000_000n)).toThrow('that time has passed');
  expect(check(2n ** 64n - 1n)).toThrow('--allow-long-lock');
});

test('the RPC refuses numbers in the wrong unit, and takes a long lock by its own parameter', async () => {
  const { client: node } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const token = 'a-token-for-the-tests';
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  const client = new WalletClient({ network, url: server.url, token });
  const { address } = payee;
  const locked = { destinations: [{ address, amount: COIN }], unlock_time: 1_800_000_000n };
  const refusal = { code: -32602, message: expect.stringContaining('looks like a Unix time') };
  await expect(client.call('transfer', locked)).rejects.toMatchObject(refusal);
  await expect(client.call('sweep_all', { address, unlock_time: locked.unlock_time })).rejects.toMatchObject(refusal);
  const post = async (params) => {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'transfer', params });
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    return (await fetch(server.url, { method: 'POST', headers, body })).text();
  };
  expect(await post({ destinations: [{ address, amount: 1.5 }] })).toContain('whole number of atomic units');
  expect(await post({ destinations: [{ address, amount: 1 }], priority: 20 })).toContain('a level from 0 to 4');
  expect(wallet.outgoing).toEqual([]);
  await client.call('transfer', { ...locked, allow_long_lock: true });
  expect(wallet.outgoing[0].sent!.recipients).toMatchObject([{ lockHeight: locked.unlock_time }]);
  client.close();
  await server.close();
});

test("a signer does not take the online wallet's word for a long lock", async () => {
  const { client } = await nodeAt(80);
  const { wallet: signer } = await walletOf(miner.mnemonic);
  const hot = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(signer) });
  const [path, recipients] = [freshPath(), [{ address: payee.address, amount: COIN, lockHeight: 1_800_000_000n }]];
  await hot.use(async (session) =>
    writeUnsigned(session, client, await planPayments(session, client, { recipients, allowsLongLock: true }), { path }),
  );
  await hot.close();
  const file = await readUnsignedFile(path, network);
  const sign = (allowsLongLock: boolean) =>
    signer.use((session) => signUnsigned(session, file, { path: freshPath(), allowsLongLock }));
  await expect(sign(false)).rejects.toThrow('Nothing was signed. If over ten years is meant');
  expect(signer.state.signedRings).toEqual({});
  expect(await sign(true)).toHaveLength(1);
});
