// Runs operations in this process: on a wallet that it opens, or on one that is lent to it.
import { CoinCyncError } from '../../../src/support/errors.js';
import type { SyncReport, Wallet, WalletView } from '../../../src/wallet/wallet.js';
import { note, warn } from '../../terminal/output.js';
import { withProgress } from '../../terminal/progress.js';
import type { WalletNodes } from '../nodes.js';
import { checkedParams, type WalletHost } from './host.js';
import type { ConnectedWallet, Contexts, Need, Operation } from './operation.js';

/** Each is called when it is first needed, and once at most. */
export interface WalletSource {
  read: () => Promise<WalletView>;
  open: () => Promise<{ wallet: Wallet; close: () => Promise<void> }>;
  nodes: () => Promise<WalletNodes>;
  signal: () => AbortSignal;
  /** In place of a plain scan. */
  sync?: (connected: ConnectedWallet) => Promise<SyncReport>;
}

const scan = ({ wallet, node, signal }: ConnectedWallet): Promise<SyncReport> =>
  withProgress('Scanning', (onProgress) => wallet.sync(node, { signal, onProgress }));

export class LocalHost implements WalletHost {
  private view: WalletView | undefined;
  private opened: Awaited<ReturnType<WalletSource['open']>> | undefined;
  private nodes: WalletNodes | undefined;
  private signal: AbortSignal | undefined;
  private report: SyncReport | undefined;

  private readonly contexts: { [Needs in Need]: () => Promise<Contexts[Needs]> } = {
    view: async () => ({ wallet: this.opened?.wallet ?? (this.view ??= await this.source.read()) }),
    open: async () => {
      this.opened ??= await this.source.open();
      return { wallet: this.opened.wallet, signal: (this.signal ??= this.source.signal()) };
    },
    connected: async () => {
      this.nodes ??= await this.source.nodes();
      return { ...(await this.contexts.open()), node: this.nodes.node };
    },
    synced: async () => {
      const connected = await this.contexts.connected();
      return { ...connected, report: (this.report ??= await this.sync(connected)) };
    },
  };

  constructor(private readonly source: WalletSource) {}

  async run<Params, Result, Needs extends Need>(
    operation: Operation<Params, Result, Needs>,
    params: Params,
  ): Promise<Result> {
    const checked = checkedParams(operation, params);
    return this.use(operation.needs, (context) => operation.run(context, checked));
  }

  async use<Needs extends Need, T>(needs: Needs, work: (context: Contexts[Needs]) => T | Promise<T>): Promise<T> {
    try {
      return await work(await this.contexts[needs]());
    } catch (error) {
      if (!this.signal?.aborted || error !== this.signal.reason) throw error;
      throw new CoinCyncError('Stopped. The scan so far is saved, and no new payment was made.');
    }
  }

  async close(): Promise<void> {
    const { nodes, opened } = this;
    this.nodes = this.opened = this.report = undefined;
    nodes?.close();
    await opened?.close();
  }

  private async sync(connected: ConnectedWallet): Promise<SyncReport> {
    const report = await (this.source.sync ?? scan)(connected);
    const { describeSync } = await import('../text.js');
    describeSync(report, connected.wallet).forEach(warn);
    if (report.nextScanFrom !== undefined) {
      const { afterScanFile } = await import('../checks-text.js');
      note(afterScanFile(report.nextScanFrom, connected.wallet.state.checkpoints.at(-1)));
    }
    return report;
  }
}
