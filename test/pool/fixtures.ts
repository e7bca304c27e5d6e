import { afterEach } from 'vitest';
import { WalletClient } from '../../src/api/wallet-client.js';
import { silentLogger } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { network } from '../wallet/fixtures.js';

export const token = 'a-token-for-the-tests';
export const stops: (() => unknown)[] = [];
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
});

export async function serve(wallet, node) {
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  const client = new WalletClient({ network, url: server.url, token });
  stops.push(() => (client.close(), server.close()));
  return { call: client.call.bind(client) as WalletClient['call'], url: server.url, address: wallet.address as string };
}

export const balanceOf = async (wallet) => (await wallet.call('get_balance', {})).balance;
