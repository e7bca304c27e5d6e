import { endpointFlag } from '../../cli/flags.js';
import { nodesFor, walletNodeFlags } from '../../cli/wallet/nodes.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { WalletCommand, walletFileFlags } from '../../cli/wallet/command.js';
import { noticeRouteOf, notifyFlags, obtainNoticeSecret } from '../../cli/wallet/notify.js';
import { obtainToken, tokenFileFlag } from '../../cli/wallet/token.js';
import { describeBind } from '../../src/support/endpoint.js';

export default class WalletServe extends WalletCommand<typeof WalletServe> {
  static override summary = 'Answer JSON-RPC for a shop, an exchange, a pool or a faucet';
  static override description = 'It listens on loopback alone, always behind a token, and runs until Ctrl-C.';
  static override examples = [
    'coincync wallet serve --password-file password.txt',
    'coincync wallet serve --notify-url http://127.0.0.1:8080/notices',
  ];
  static override flags = {
    'rpc-bind': endpointFlag({ description: "Where it listens: one port above the node's JSON-RPC unless given" }),
    'monero-bind': endpointFlag({
      description: "Where a second listener speaks Monero's wallet RPC, with the token as its Digest password",
    }),
    'token-file': tokenFileFlag,
    ...notifyFlags,
    ...walletFileFlags,
    ...walletNodeFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    const { checkWalletBind, serveWallet } = await import('../../src/wallet/serve/server.js');
    const bind = flags['rpc-bind'];
    checkWalletBind(bind);
    const moneroBind = flags['monero-bind'];
    checkWalletBind(moneroBind);
    const { serveMonero } = await import('../../src/wallet/monero/server.js');
    const { routeOf } = await import('../../cli/wallet/served/messages.js');
    const { serveCommands } = await import('../../cli/wallet/served/server.js');
    const route = await noticeRouteOf(flags);
    const logger = createLogger(flags);
    const { node, close } = await nodesFor(network, flags);
    await this.withOpenWallet(async (wallet) => {
      const signal = shutdownSignal();
      const { token, source } = await obtainToken({ file: flags['token-file'], dataDir, network }, true);
      const notices = route && { ...route, ...(await obtainNoticeSecret(flags, dataDir, network)) };
      const server = await serveWallet({
        wallet,
        node,
        bind,
        token,
        logger,
        notices,
        alongside: moneroBind && ((served) => serveMonero(served, moneroBind, token)),
      });
      const forCommands = { served: server.served, token, version: this.config.version, route: routeOf(flags) };
      const commands = await serveCommands(forCommands).catch(async (error: unknown) => {
        await server.close();
        throw error;
      });
      if (notices) {
        const message = `Notices go to ${notices.origin}. The secret that signs them is in ${notices.source}`;
        logger.info(message, { event: 'wallet.notifying' });
      }
      logger.info(
        `Wallet is serving on ${describeBind({ host: 'localhost', port: server.port })}. Its token is in ${source}`,
        { event: 'wallet.serving', port: server.port },
      );
      if (server.alongside) {
        const { url, port } = server.alongside;
        logger.info(`Monero's wallet RPC is at ${url}/json_rpc. Log in with any name, and the token as the password`, {
          event: 'wallet.serving_monero',
          port,
        });
      }
      this.print({ network: network.name, rpc_url: server.url, monero_url: server.alongside?.url }, '');
      await aborted(signal);
      await Promise.all([commands.close(), server.close()]);
    }).finally(close);
  }
}
