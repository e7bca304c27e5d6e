// The shell's hold on its wallet, from one password until it locks. It has the wallet open itself, or a server has.
import { CoinCyncError } from '../../../src/support/errors.js';
import { SerialQueue } from '../../../src/support/serial-queue.js';
import type { WalletLocation } from '../../../src/wallet/file/wallet-file.js';
import type { NodeLink } from '../../../src/wallet/node-link.js';
import { Wallet, type WalletOptions, WalletView } from '../../../src/wallet/wallet.js';
import { withAmbientWallet } from '../hosts/ambient.js';
import type { WalletHost } from '../hosts/host.js';
import { LocalHost } from '../hosts/local-host.js';
import type { Need, Operation } from '../hosts/operation.js';
import type { WalletNodeFlags } from '../nodes.js';
import { keepPassword, type KeptPassword, withTypedPassword } from '../secrets.js';
import { openUnlessServed, serverHostFor } from '../served/joining.js';
import { describeSync } from '../text.js';

export interface WalletAccessories {
  location: WalletLocation;
  optionsWith: (password: string) => WalletOptions;
  version: string;
  nodeFlags: WalletNodeFlags;
  node: NodeLink;
  /** Whether somebody may have taken over the terminal since the password was given. */
  isAttended: boolean;
}

const lockedError = (): Error => new CoinCyncError('The wallet is locked.');

export class UnlockedWallet {
  private own: Wallet | undefined;
  private isClosed = false;
  /** Completion and the watcher may both find that the server has gone, and even while the shell locks. */
  private readonly openings = new SerialQueue();
  private readonly password: KeptPassword;

  private constructor(
    private readonly parts: WalletAccessories,
    password: string,
  ) {
    this.password = { value: password, confirm: () => this.confirmPassword() };
  }

  static async unlock(parts: WalletAccessories, password: string, signal: AbortSignal): Promise<UnlockedWallet> {
    const unlocked = new UnlockedWallet(parts, password);
    keepPassword(unlocked.password);
    try {
      await (await unlocked.serverOrOwn(signal))?.close();
    } catch (error) {
      await unlocked.close();
      throw error;
    }
    return unlocked;
  }

  get isServed(): boolean {
    return this.own === undefined;
  }

  /** Runs a command, which asks for no password. With a server, it finds that as it would outside the shell. */
  async lendTo(command: () => Promise<void>, signal: AbortSignal): Promise<void> {
    await (await this.serverOrOwn(signal))?.close();
    const { own: wallet, parts } = this;
    await (wallet ? withAmbientWallet({ wallet, node: parts.node, signal }, command) : command());
  }

  async perform<Params, Result, Needs extends Need>(
    operation: Operation<Params, Result, Needs>,
    params: Params,
    signal: AbortSignal,
  ): Promise<Result> {
    const host = (await this.serverOrOwn(signal)) ?? this.localHost(signal);
    // A server that hangs must not hold up the user's next line.
    const hangUp = (): void => void host.close();
    signal.addEventListener('abort', hangUp);
    try {
      return await host.run(operation, params);
    } finally {
      signal.removeEventListener('abort', hangUp);
      await host.close();
    }
  }

  /** Gives what the scan found amiss, but for reversals, which are among the arrivals. A server scans for itself. */
  async scan(signal: AbortSignal): Promise<string[]> {
    if (!this.own) return [];
    const report = await this.own.sync(this.parts.node, { signal });
    return describeSync({ ...report, reversed: [], returned: [] }, this.own);
  }

  close(): Promise<void> {
    return this.openings.run(async () => {
      const { own } = this;
      [this.own, this.isClosed] = [undefined, true];
      keepPassword(undefined);
      await own?.close();
    });
  }

  /** Once its server has stopped, the shell opens the wallet itself. */
  private serverOrOwn(signal: AbortSignal): Promise<WalletHost | undefined> {
    const { location, version, nodeFlags: flags, optionsWith } = this.parts;
    return this.openings.run(async () => {
      if (this.isClosed) throw lockedError();
      if (this.own) return undefined;
      const joiner = { location, flags, version, signal: () => signal };
      const server = await serverHostFor({ needs: 'open', needsPassword: true }, joiner);
      if (server) return server;
      this.own = await openUnlessServed(location, version, () => Wallet.open(optionsWith(this.password.value)));
      return undefined;
    });
  }

  private localHost(signal: AbortSignal): WalletHost {
    const { own: wallet, parts } = this;
    if (!wallet) throw lockedError();
    return new LocalHost({
      read: () => Promise.resolve(wallet),
      open: () => Promise.resolve({ wallet, close: () => Promise.resolve() }),
      nodes: () => Promise.resolve({ node: parts.node, close: () => undefined }),
      signal: () => signal,
    });
  }

  private async confirmPassword(): Promise<void> {
    const { isAttended, optionsWith } = this.parts;
    if (isAttended) await withTypedPassword((password) => WalletView.read(optionsWith(password)));
  }
}
