// A payment locks its coin's change for ten blocks, so a queue needs a coin for each caller.
import type { WalletClient } from '../api/wallet-client.js';
import { MAX_OUTPUTS, UNLOCK_BLOCKS } from '../protocol/constants.js';
import type { Logger } from '../support/logger.js';
import { FEE_MARGIN, MAX_QUEUE } from './terms.js';

export interface Funds {
  state: 'ready' | 'unlocking' | 'dry' | 'behind';
  height: number;
  /** The largest unlocked coins that could each pay a drip, largest first. */
  coins: bigint[];
  /** Why it is behind, if the wallet says. */
  reasons?: string[] | undefined;
}

export class Reserve {
  private splits: { parts: number; readyAt: number }[] = [];
  /** The least coin that pays a drip. */
  private readonly piece: bigint;

  constructor(
    private readonly wallet: Pick<WalletClient, 'call'>,
    drip: bigint,
    private readonly logger: Logger,
    private readonly signal: AbortSignal,
  ) {
    this.piece = drip + FEE_MARGIN;
  }

  async look(): Promise<Funds> {
    const { wallet, signal } = this;
    const funds = await wallet.call('get_balance', { largest_outputs: MAX_QUEUE }, { signal });
    const coins = (funds.output_amounts ?? []).filter((amount) => amount >= this.piece);
    const whenShort = funds.balance >= this.piece ? 'unlocking' : 'dry';
    const whenSynced = funds.unlocked_balance >= this.piece ? 'ready' : whenShort;
    const reasons = funds.warnings?.map(({ message }) => message);
    return { state: funds.synced ? whenSynced : 'behind', height: funds.height, coins, reasons };
  }

  /** Splits the largest coin evenly if too few are ready or on their way. */
  async topUp({ state, height, coins }: Funds): Promise<void> {
    const { wallet, signal } = this;
    this.splits = this.splits.filter(({ readyAt }) => readyAt > height);
    const coming = this.splits.reduce((sum, { parts }) => sum + parts, 0);
    // While a split is on its way, the last coin is better kept for a caller.
    if (state !== 'ready' || coins.length < (coming > 0 ? 2 : 1) || coins.length + coming >= MAX_QUEUE) return;
    const value = coins[0] - FEE_MARGIN;
    const parts = Math.min(MAX_OUTPUTS - 1, Number(value / this.piece));
    if (parts < 2) return;
    const { address } = await wallet.call('get_wallet_info', {}, { signal });
    const destinations = Array.from({ length: parts }, () => ({ address, amount: value / BigInt(parts) }));
    await wallet.call('transfer', { destinations }, { signal });
    this.splits.push({ parts, readyAt: height + 1 + UNLOCK_BLOCKS.transfer });
    this.logger.info(`The faucet split a coin into ${parts}`, { event: 'faucet.coin_split', count: parts });
  }
}
