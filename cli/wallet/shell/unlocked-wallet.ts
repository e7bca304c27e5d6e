// The shell's hold on its wallet, from one password until it locks. It has the wallet open itself, or a server has.
import { CoinCyncError } from '../../../src/support/errors.js';
import type { NodeLink } from '../../../src/wallet/node-link.js';
import { Wallet, type WalletOptions, WalletView } from '../../../src/wallet/wallet.js';
import { withAmbientWallet } from '../hosts/ambient.js';
import type { WalletHost } from '../hosts/host.js';
import { LocalHost } from '../hosts/local-host.js';
import type { Need, Operation } from '../hosts/operation.js';
import { type KeptPassword, withKeptPassword, withTypedPassword } from '../secrets.js';
import { describeSync } from '../text.js';

export interface WalletAccessories {
  optionsWith: (password: string) => WalletOptions;
  /** Undefined unless a running `wallet serve` holds the wallet. */
  findServer: (password: string, signal: AbortSignal) => Promise<WalletHost | undefined>;
  node: NodeLink;
  /** Whether somebody may have taken over the terminal since the password was given. */
  isAttended: boolean;
}

export class UnlockedWallet {
  private own: Wallet | undefined;
  private readonly password: KeptPassword;

  private constructor(
    private readonly parts: WalletAccessories,
    password: string,
  ) {
    this.password = { value: password, confirm: () => this.confirmPassword() };
  }

  static async unlock(parts: WalletAccessories, password: string, signal: AbortSignal): Promise<UnlockedWallet> {
    const unlocked = new UnlockedWallet(parts, password);
    const server = await unlocked.serverOrOwn(signal);
    if (server) {
      await server.close();
      await WalletView.read(parts.optionsWith(password));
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
    await withKeptPassword(this.password, () =>
      wallet ? withAmbientWallet({ wallet, node: parts.node, signal }, command) : command(),
    );
  }

  async perform<Params, Result, Needs extends Need>(
    operation: Operation<Params, Result, Needs>,
    params: Params,
    signal: AbortSignal,
  ): Promise<Result> {
    const host = (await this.serverOrOwn(signal)) ?? this.localHost(signal);
    return host.run(operation, params).finally(() => host.close());
  }

  /** Gives what the scan found amiss, but for reversals, which are among the arrivals. A server scans for itself. */
  async scan(signal: AbortSignal): Promise<string[]> {
    if (!this.own) return [];
    const report = await this.own.sync(this.parts.node, { signal });
    return describeSync({ ...report, reversed: [], returned: [] }, this.own);
  }

  async close(): Promise<void> {
    const { own } = this;
    this.own = undefined;
    this.password.value = '';
    await own?.close();
  }

  /** Once its server has stopped, the shell opens the wallet itself. */
  private async serverOrOwn(signal: AbortSignal): Promise<WalletHost | undefined> {
    if (this.own) return undefined;
    const server = await this.parts.findServer(this.password.value, signal);
    if (!server) this.own = await Wallet.open(this.parts.optionsWith(this.password.value));
    return server;
  }

  private localHost(signal: AbortSignal): WalletHost {
    const { own: wallet, parts } = this;
    if (!wallet) throw new CoinCyncError('The wallet is locked.');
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
