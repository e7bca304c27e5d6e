import { Dispatcher } from '../../api/dispatch.js';
import { type RpcServer, serveRpc } from '../../api/rpc-server.js';
import { walletPortOf } from '../../api/wallet-client.js';
import { READING_METHODS, walletMethods } from '../../api/wallet-methods.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { UsageError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { NodeLink } from '../node-link.js';
import type { Wallet } from '../wallet.js';
import { invoiceHandlers } from './invoice-handlers.js';
import { readingHandlers } from './reading-handlers.js';
import { ServedWallet } from './served-wallet.js';
import { spendingHandlers } from './spending-handlers.js';
import { type NoticeOptions, Watcher } from './watcher.js';

export const MAX_BODY_BYTES: number = 1024 * 1024;

export interface WalletServerOptions {
  /** It stays the caller's to close, after the server. */
  wallet: Wallet;
  node: NodeLink;
  /** The network's wallet port on 127.0.0.1 unless given. */
  bind?: Endpoint | undefined;
  token: string;
  logger: Logger;
  /** Where changes are posted, if anywhere. */
  notices?: NoticeOptions | undefined;
  /** Starts another listener on the same wallet, which is closed with this one. */
  alongside?: ((served: ServedWallet) => Promise<RpcServer>) | undefined;
}

export interface WalletServer extends RpcServer {
  alongside: RpcServer | undefined;
  served: ServedWallet;
}

export function checkWalletBind(bind: Endpoint | undefined): void {
  if (!bind || isLoopback(bind.host)) return;
  throw new UsageError('The wallet listens on loopback alone. From another machine, reach it through an SSH tunnel.');
}

export async function serveWallet(options: WalletServerOptions): Promise<WalletServer> {
  const { wallet, node, bind, token, logger } = options;
  checkWalletBind(bind);
  const stopper = new AbortController();
  const { signal } = stopper;
  const served = new ServedWallet(wallet, node, logger, signal);
  const watcher = await Watcher.begin(served, node, options.notices);
  const handlers = {
    get_notice_status: () => watcher.status,
    ...readingHandlers(served),
    ...invoiceHandlers(served),
    ...spendingHandlers(served),
  };
  const server = await serveRpc({
    bind: bind ?? { host: '127.0.0.1', port: walletPortOf(wallet.network) },
    bindFlag: '--rpc-bind',
    apiKey: token,
    maxBodyBytes: MAX_BODY_BYTES,
    // Silence would be the same for a payment as for its failure, and the caller would pay again.
    dispatcher: new Dispatcher(walletMethods, handlers, logger, (method) => READING_METHODS.includes(method)),
  });
  const alongside = await options.alongside?.(served).catch(async (error: unknown) => {
    stopper.abort();
    await server.close();
    throw error;
  });
  const watching = watcher.run();
  const close = async (): Promise<void> => {
    stopper.abort();
    await Promise.all([server.close(), alongside?.close(), watching]);
  };
  return { ...server, alongside, served, close };
}
