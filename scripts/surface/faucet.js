// The faucet's answers, as its wallet goes from empty to locked to able to pay, and then away.
import { join } from 'node:path';
import { WalletClient } from '../../dist/src/api/wallet-client.js';
import { startFaucet } from '../../dist/src/faucet/faucet.js';
import { createApp } from '../../dist/src/faucet/routes.js';
import { Refusal } from '../../dist/src/faucet/terms.js';
import { systemClock as clock } from '../../dist/src/support/clock.js';
import { silentLogger as logger } from '../../dist/src/support/logger.js';
import { secureRandom as random } from '../../dist/src/support/random.js';
import { serveWallet } from '../../dist/src/wallet/serve/server.js';
import { Wallet } from '../../dist/src/wallet/wallet.js';
import { bind, newAddress, shapeLines } from './observing.js';

/** A coinbase unlocks after 60 blocks, and a payment needs ten more to hide among. */
const BLOCKS_TO_SPEND = 70;

async function ask(url, situation, path, body) {
  const sending = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const answer = await globalThis.fetch(url + path, body && sending);
  const name = `${body ? 'POST' : 'GET'} ${path} (${situation})`;
  return [
    `${name} status ${answer.status}`,
    ...(answer.headers.has('retry-after') ? [`${name} header retry-after`] : []),
    ...shapeLines(`${name} result`, await answer.json(), ['reason']),
  ];
}

/** These take a full queue, or a wallet that fails in mid-payment, so the routes are handed the refusal itself. */
async function rareRefusals({ network, teardown }) {
  const dispenser = { drip: (reason) => Promise.reject(new Refusal(reason, 'Refused.')) };
  const app = await createApp({ dispenser, network, trustedProxies: [], logger });
  teardown.add(() => app.close());
  const url = await app.listen({ ...bind });
  return Promise.all(['busy', 'unsettled'].map((reason) => ask(url, reason, '/api/drip', { address: reason })));
}

export async function faucetSurface(scene) {
  const { network, dataDir, client, mine, teardown } = scene;
  const secret = 'a secret of this run alone';
  const path = join(dataDir, 'faucet.wallet');
  const wallet = await Wallet.create({ path, network, password: secret, clock, random });
  teardown.add(() => wallet.close());
  const server = await serveWallet({ wallet, node: client, bind, token: secret, logger });
  teardown.add(server.close);
  const walletClient = new WalletClient({ network, url: server.url, token: secret });
  teardown.add(() => walletClient.close());
  const directory = join(dataDir, 'faucet');
  const faucet = await startFaucet({ wallet: walletClient, bind, directory, clock, logger });
  teardown.add(faucet.close);

  const lines = await rareRefusals(scene);
  const drip = async (situation, body = { address: newAddress(network) }) =>
    lines.push(await ask(faucet.url, situation, '/api/drip', body));
  lines.push(await ask(faucet.url, 'running', '/api/status'));
  await drip('no address', {});
  await drip('bad address', { address: 'x' });
  await drip('too large', { address: 'x'.repeat(2000) });
  await drip('dry');
  await mine(2, wallet.address);
  await drip('unlocking');
  await mine(BLOCKS_TO_SPEND, wallet.address);
  await drip('paid');
  await drip('cooldown');

  await server.close();
  const orphan = await startFaucet({ wallet: walletClient, bind, directory: `${directory}-2`, clock, logger });
  teardown.add(orphan.close);
  lines.push(await ask(orphan.url, 'no wallet', '/api/status'));
  lines.push(await ask(orphan.url, 'no wallet', '/api/drip', { address: newAddress(network) }));
  return lines.flat();
}
