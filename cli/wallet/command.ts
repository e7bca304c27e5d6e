import { type Command, Flags } from '@oclif/core';
import { join } from 'node:path';
import { parseHeight } from '../../src/protocol/typed-height.js';
import { systemClock } from '../../src/support/clock.js';
import { UsageError } from '../../src/support/errors.js';
import { keepHeapLean } from '../../src/support/lean-heap.js';
import { secureRandom } from '../../src/support/random.js';
import type { PendingIncoming } from '../../src/wallet/scanning/mempool-scan.js';
import type { WalletLocation } from '../../src/wallet/file/wallet-file.js';
import type { Wallet, WalletOptions, WalletView } from '../../src/wallet/wallet.js';
import { CoinCyncCommand } from '../command.js';
import { inputFlag } from '../file-flags.js';
import { pathFlag } from '../flags.js';
import { warn } from '../terminal/output.js';
import { Progress } from '../terminal/progress.js';
import { shutdownSignal } from '../shutdown.js';
import { ambientWallet } from './hosts/ambient.js';
import type { WalletHost } from './hosts/host.js';
import type { LocalHost, WalletSource } from './hosts/local-host.js';
import type { ConnectedWallet, Need, Operation, Printable, SyncedWallet } from './hosts/operation.js';
import { nodesFor, type WalletNodeFlags } from './nodes.js';

export { type SyncedWallet, warn };

/** For a command that never goes through a server. */
export const walletFileFlags = {
  'wallet-file': pathFlag({ description: 'The wallet: <data-dir>/wallets/default.wallet unless given' }),
  'password-file': inputFlag({
    description: 'Read the password here, in place of COINCYNC_WALLET_PASSWORD or a prompt',
  }),
};

export const walletFlags = {
  ...walletFileFlags,
  'token-file': pathFlag({
    description:
      'While "wallet serve" holds the wallet: its token, in place of the password or COINCYNC_WALLET_RPC_TOKEN',
  }),
};

/** Takes a height as the wallet prints one, with commas between the thousands, or without. */
export const heightFlag = Flags.custom<number>({
  helpValue: '<height>',
  parse: (text) => Promise.resolve(parseHeight(text)),
});

/** What the wallet's commands share. Each fails on what it can already see before it asks for a secret. */
export abstract class WalletCommand<
  Self extends typeof Command & { flags: typeof walletFileFlags },
> extends CoinCyncCommand<Self> {
  /** For a command whose later operations refuse a server's token, so that it logs in with the password at once. */
  protected refusesToken = false;
  private host: WalletHost | undefined;
  private confirmation: Promise<void> | undefined;
  private signal: AbortSignal | undefined;

  protected get location(): WalletLocation {
    return {
      path: this.paths['wallet-file'] ?? join(this.dataDir, 'wallets', 'default.wallet'),
      network: this.network,
    };
  }

  /** Aborts on Ctrl-C. */
  protected get stopSignal(): AbortSignal {
    return (this.signal ??= ambientWallet()?.signal ?? shutdownSignal());
  }

  private get paths(): { [Name in keyof typeof walletFlags]?: string } {
    return this.flags;
  }

  /** For a file that must not exist yet. The returned function asks for its password, if none was given. */
  protected async prepareNewFile(): Promise<() => Promise<WalletOptions>> {
    const { requireNoFile, requireNoSetup } = await import('../../src/wallet/file/wallet-file.js');
    const { askNewPassword, givenPassword } = await import('./secrets.js');
    requireNoFile(this.location.path);
    requireNoSetup(this.location.path);
    const given = await givenPassword(this.paths['password-file']);
    return async () => this.optionsWith(given ?? (await askNewPassword()));
  }

  /** Runs it wherever the wallet is. However many a command performs, it asks for one password and scans once. */
  protected async perform<Params, Result, Needs extends Need>(
    operation: Operation<Params, Result, Needs>,
    params: NoInfer<Params>,
  ): Promise<Result> {
    if (operation.needsPassword) await (this.confirmation ??= (await import('./secrets.js')).confirmPasswordInShell());
    this.host ??= (await this.serverHost(operation)) ?? (await this.localHost(this.flags));
    return this.host.run(operation, params);
  }

  /** For a flag that takes an address: the address of the contact that it names, or else the text as typed. */
  protected async addressOrContact(typed: string): Promise<string> {
    const { isAddressLike } = await import('../../src/wallet/recipients/contacts.js');
    if (isAddressLike(typed, this.network)) return typed;
    return this.perform((await import('./operations/books.js')).findContact, { name: typed });
  }

  /** Tells a script whether a payment that failed is under way, and when to try again. */
  protected async reportingFailure<T>(pay: () => Promise<T>): Promise<T> {
    try {
      return await pay();
    } catch (error) {
      const { paymentFailureJson } = await import('./failure-json.js');
      const details = paymentFailureJson(error);
      if (details) this.print(details, '');
      throw error;
    }
  }

  protected show({ json, text }: Printable): void {
    this.print(json, text);
  }

  /** Needs no node, and works while another process has the wallet open. */
  protected readWallet(): Promise<WalletView> {
    return this.sourceOf({}).read();
  }

  /** Holds the file's lock, and needs no node. For what no server may do. */
  protected async withOpenWallet(work: (wallet: Wallet) => Promise<void>): Promise<void> {
    const { wallet, close } = await this.sourceOf({}).open();
    await work(wallet).finally(close);
  }

  /** `withOpenWallet` with a node. */
  protected async withConnectedWallet(
    flags: WalletNodeFlags,
    work: (connected: ConnectedWallet) => Promise<void> | void,
  ): Promise<void> {
    const host = await this.localHost(flags);
    await host.use('connected', work).finally(() => host.close());
  }

  /** `withOpenWallet` after a scan. */
  protected async withSyncedWallet(
    flags: WalletNodeFlags,
    work: (synced: SyncedWallet) => Promise<void> | void,
  ): Promise<void> {
    const host = await this.localHost(flags);
    await host.use('synced', work).finally(() => host.close());
  }

  protected async pendingIncoming(synced: SyncedWallet): Promise<PendingIncoming[] | undefined> {
    return (await import('./pending-incoming.js')).pendingOrWarning(synced);
  }

  protected override async finally(error: Error | undefined): Promise<void> {
    await this.host?.close().catch((cause: unknown) => this.catch(cause));
    await super.finally(error);
  }

  private async serverHost(first: Pick<Operation, 'needs' | 'needsPassword'>): Promise<WalletHost | undefined> {
    // A server would scan at its node, and not from the file.
    if (ambientWallet() || 'scan-file' in this.flags) return undefined;
    const { serverHostFor } = await import('./served/joining.js');
    const { location, flags, config } = this;
    const needsPassword = first.needsPassword === true || this.refusesToken;
    return serverHostFor(
      { needs: first.needs, needsPassword },
      { location, flags, version: config.version, signal: () => this.stopSignal },
    );
  }

  private async localHost(flags: WalletNodeFlags): Promise<LocalHost> {
    const { LocalHost } = await import('./hosts/local-host.js');
    return new LocalHost(this.sourceOf(flags));
  }

  private sourceOf(flags: WalletNodeFlags): WalletSource {
    const hasScanFile = flags['scan-file'] !== undefined;
    if (hasScanFile && this.isTyped('node'))
      throw new UsageError('--scan-file takes the place of --node. Leave one out.');
    const own: WalletSource = {
      read: async () => {
        const { WalletView } = await import('../../src/wallet/wallet.js');
        return this.unlock((options) => WalletView.read(options));
      },
      open: async () => {
        const { Wallet } = await import('../../src/wallet/wallet.js');
        const { openUnlessServed } = await import('./served/joining.js');
        const wallet = await openUnlessServed(this.location, this.config.version, () =>
          this.unlock((options) => Wallet.open(options)),
        );
        return { wallet, close: () => wallet.close() };
      },
      nodes: () => nodesFor(this.network, flags, warn),
      signal: () => this.stopSignal,
    };
    const ambient = ambientWallet();
    if (!ambient) return own;
    const { wallet, node } = ambient;
    if (wallet.network.name !== this.network.name) {
      throw new UsageError(`The open wallet is of ${wallet.network.name}, not of ${this.network.name}.`);
    }
    const namesNode = hasScanFile || this.isTyped('node') || this.isTyped('proxy');
    return {
      ...own,
      read: () => Promise.resolve(wallet),
      open: () => Promise.resolve({ wallet, close: () => Promise.resolve() }),
      nodes: namesNode ? own.nodes : () => Promise.resolve({ node, close: () => undefined }),
    };
  }

  private async unlock<T>(open: (options: WalletOptions) => Promise<T>): Promise<T> {
    const { checkWalletFile } = await import('../../src/wallet/file/wallet-file.js');
    const { withPassword } = await import('./secrets.js');
    keepHeapLean();
    await checkWalletFile(this.location);
    return withPassword(this.paths['password-file'], (password) => open(this.optionsWith(password)));
  }

  protected optionsWith(password: string): WalletOptions {
    const progress = new Progress('Upgrading the wallet file', 'records');
    const onMigration = (done: number, total: number): void =>
      done < total ? progress.update(done, total) : progress.clear();
    return { ...this.location, password, clock: systemClock, random: secureRandom, onMigration };
  }
}
