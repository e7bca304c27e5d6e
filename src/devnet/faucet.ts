// The devnet's faucet, paying from Alice's coins.
import { copyFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { WalletClient } from '../api/wallet-client.js';
import { startFaucet } from '../faucet/faucet.js';
import { toHex } from '../support/bytes.js';
import { systemClock as clock } from '../support/clock.js';
import { secureRandom as random } from '../support/random.js';
import { Teardown } from '../support/teardown.js';
import { serveWallet } from '../wallet/serve/server.js';
import { Wallet } from '../wallet/wallet.js';
import type { Devnet } from './devnet.js';

/** It opens a copy of her wallet, since an open file is locked and hers is for the user's own commands. */
export function startDevnetFaucet({
  dataDir,
  passwordFile,
  alice,
  client,
  logger,
}: Pick<Devnet, 'dataDir' | 'passwordFile' | 'alice' | 'client' | 'logger'>): Promise<{
  url: string;
  close: () => Promise<void>;
}> {
  const { network } = client;
  const bind = { host: '127.0.0.1', port: 0 };
  return Teardown.guard(async (teardown) => {
    const path = join(dataDir, 'faucet.wallet');
    await copyFile(alice.path, path);
    const password = (await readFile(passwordFile, 'utf8')).trim();
    const wallet = await Wallet.open({ path, network, password, clock, random });
    teardown.add(() => wallet.close());

    const token = toHex(random(32));
    const server = await serveWallet({ wallet, node: client, bind, token, logger });
    teardown.add(server.close);
    const walletClient = new WalletClient({ network, url: server.url, token });
    teardown.add(() => walletClient.close());

    const directory = join(dataDir, 'faucet');
    const faucet = await startFaucet({
      wallet: walletClient,
      bind,
      directory,
      clock,
      logger,
      trustedProxies: [bind.host],
    });
    teardown.add(faucet.close);
    return { url: faucet.url, close: () => teardown.run() };
  });
}
