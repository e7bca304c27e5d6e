import { type Command, Flags } from '@oclif/core';
import { join } from 'node:path';
import { parseHeight } from '../../src/protocol/typed-height.js';
import { systemClock } from '../../src/support/clock.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { keepHeapLean } from '../../src/support/lean-heap.js';
import { secureRandom } from '../../src/support/random.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import type { PendingIncoming } from '../../src/wallet/scanning/mempool-scan.js';
import type { SyncOptions } from '../../src/wallet/scanning/sync.js';
import type { WalletLocation } from '../../src/wallet/file/wallet-file.js';
import type { SyncReport, Wallet, WalletOptions, WalletView } from '../../src/wallet/wallet.js';
import { CoinCyncCommand } from '../command.js';
import { inputFlag } from '../file-flags.js';
import { pathFlag } from '../flags.js';
import { note, paint } from '../terminal/output.js';
import { Progress, withProgress } from '../terminal/progress.js';
import { shutdownSignal } from '../shutdown.js';
import { nodesFor, type WalletNodeFlags } from './nodes.js';

export const walletFlags = {
  'wallet-file': pathFlag({ description: 'The wallet: <data-dir>/wallets/default.wallet unless given' }),
  'password-file': inputFlag({
    description: 'Read the password here, in place of COINCYNC_WALLET_PASSWORD or a prompt',
  }),
};

/** Takes a height as the wallet prints one, with commas between the thousands, or without. */
export const heightFlag = Flags.custom<number>({
  helpValue: '<height>',
  parse: (text) => Promise.resolve(parseHeight(text)),
});

export function warn(message: string): void {
  note(`${paint('yellow', 'Warning:', process.stderr)} ${message}`);
}

/** A wallet that is open and has just scanned the chain. */
export interface SyncedWallet {
  wallet: Wallet;
  node: NodeLink;
  report: SyncReport;
  signal: AbortSignal;
}

/** What the wallet's commands share. Each fails on what it can already see before it asks for a secret. */
export abstract class WalletCommand<
  Self extends typeof Command & { flags: typeof walletFlags },
> extends CoinCyncCommand<Self> {
  protected get location(): WalletLocation {
    return {
      path: this.paths['wallet-file'] ?? join(this.dataDir, 'wallets', 'default.wallet'),
      network: this.network,
    };
  }

  private get paths(): { [Name in keyof typeof walletFlags]?: string } {
    return this.flags;
  }

  /** For a file that must not exist yet. The returned function asks for its password, if none was given. */
  protected async prepareNewFile(): Promise<() => Promise<WalletOptions>> {
    const { requireNoFile } = await import('../../src/wallet/file/wallet-file.js');
    const { askNewPassword, givenPassword } = await import('./secrets.js');
    requireNoFile(this.location.path);
    const given = await givenPassword(this.paths['password-file']);
    return async () => this.optionsWith(given ?? (await askNewPassword()));
  }

  /** Needs no node, and works while another process has the wallet open. */
  protected async readWallet(): Promise<WalletView> {
    const { WalletView } = await import('../../src/wallet/wallet.js');
    return WalletView.read(await this.existingFile());
  }

  /** Holds the file's lock, and needs no node. */
  protected async withOpenWallet(work: (wallet: Wallet) => Promise<void>): Promise<void> {
    const { Wallet } = await import('../../src/wallet/wallet.js');
    const wallet = await Wallet.open(await this.existingFile());
    await work(wallet).finally(() => wallet.close());
  }

  /** Undefined, after a warning, if the node will not list its mempool: what is in blocks is still worth showing. */
  protected async pendingIncoming({ wallet, node, signal }: SyncedWallet): Promise<PendingIncoming[] | undefined> {
    const { pendingIncoming } = await import('../../src/wallet/scanning/mempool-scan.js');
    try {
      return await pendingIncoming(wallet, node, signal);
    } catch (error) {
      if (error === signal.reason || !(error instanceof CoinCyncError)) throw error;
      warn(`Payments to you that are in no block yet are not shown. ${error.message}`);
      return undefined;
    }
  }

  protected async withSyncedWallet(
    flags: WalletNodeFlags,
    work: (synced: SyncedWallet) => Promise<void> | void,
  ): Promise<void> {
    const { Wallet } = await import('../../src/wallet/wallet.js');
    const { node, close } = await nodesFor(this.network, flags, warn);
    const options = await this.existingFile();
    const signal = shutdownSignal();
    const wallet = await Wallet.open(options);
    try {
      const sync = (onProgress: SyncOptions['onProgress']): Promise<SyncReport> =>
        wallet.sync(node, { signal, onProgress });
      const report = await withProgress('Scanning', sync);
      const { describeSync } = await import('./text.js');
      describeSync(report, wallet).forEach(warn);
      await work({ wallet, node, report, signal });
    } catch (error) {
      if (error !== signal.reason) throw error;
      throw new CoinCyncError('Stopped. The scan so far is saved, and no new payment was made.');
    } finally {
      close();
      await wallet.close();
    }
  }

  private async existingFile(): Promise<WalletOptions> {
    const { checkWalletFile } = await import('../../src/wallet/file/wallet-file.js');
    const { askPassword, givenPassword } = await import('./secrets.js');
    keepHeapLean();
    await checkWalletFile(this.location);
    return this.optionsWith((await givenPassword(this.paths['password-file'])) ?? (await askPassword()));
  }

  private optionsWith(password: string): WalletOptions {
    const progress = new Progress('Upgrading the wallet file', 'records');
    const onMigration = (done: number, total: number): void =>
      done < total ? progress.update(done, total) : progress.clear();
    return { ...this.location, password, clock: systemClock, random: secureRandom, onMigration };
  }
}
