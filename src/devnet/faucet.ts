// The devnet's faucet, with a wallet of its own that Alice fills.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { WalletClient } from '../api/wallet-client.js';
import { startFaucet } from '../faucet/faucet.js';
import { COIN, UNLOCK_BLOCKS } from '../protocol/constants.js';
import { toHex } from '../support/bytes.js';
import { systemClock as clock } from '../support/clock.js';
import { secureRandom as random } from '../support/random.js';
import { Teardown } from '../support/teardown.js';
import { MAX_RECIPIENTS } from '../wallet/planning/plan.js';
import { serveWallet } from '../wallet/serve/server.js';
import { Wallet } from '../wallet/wallet.js';
import type { Devnet } from './devnet.js';
import { untilPaymentIsPublic } from './waiting.js';

/** Alice pays it many coins of this size, so that some stay unlocked while it splits others. */
const COIN_SIZE = 50n * COIN;

/** It shares no coin with Alice: the user's own payments from her wallet would collide with its own. */
export function startDevnetFaucet(
  {
    dataDir,
    passwordFile,
    alice,
    client,
    logger,
  }: Pick<Devnet, 'dataDir' | 'passwordFile' | 'alice' | 'client' | 'logger'>,
  signal: AbortSignal,
): Promise<{
  url: string;
  close: () => Promise<void>;
}> {
  const { network } = client;
  const bind = { host: '127.0.0.1', port: 0 };
  return Teardown.guard(async (teardown) => {
    const path = join(dataDir, 'faucet.wallet');
    const password = (await readFile(passwordFile, 'utf8')).trim();
    const wallet = await Wallet.create({ path, network, password, clock, random });
    teardown.add(() => wallet.close());

    const recipients = Array.from({ length: MAX_RECIPIENTS }, () => ({ address: wallet.address, amount: COIN_SIZE }));
    await alice.wallet.sync(client, { signal });
    await alice.wallet.pay(client, { recipients }, { signal });
    await untilPaymentIsPublic(client, signal);
    await client.call('generate_blocks', { count: UNLOCK_BLOCKS.transfer, address: alice.wallet.address }, { signal });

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
