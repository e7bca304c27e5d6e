// Moves an old key epoch's coins to the wallet's present address, out of sight of that epoch's view key.
import type { NodeLink } from './node-link.js';
import type { TransferPlan } from './planning/plan.js';
import { ShortfallError } from './planning/shortfall.js';
import { countedPayments, sumOf, unspentCoins } from './state/balance.js';
import type { WalletContent } from './state/content.js';
import type { Wallet } from './wallet.js';
import { planWarnings } from './sending/payment-warnings.js';
import type { WorkOptions } from './spending/method.js';
import { planSweep, type Receipt, sendPlans } from './sending/payments.js';

export interface EpochSweepOptions {
  signal: AbortSignal;
  /** Nothing is sent unless it agrees. */
  approve: (transactions: number, fee: bigint) => Promise<boolean>;
  /** The coins cannot move now. That is no failure: they stay where they are. */
  onShortfall: (message: string) => void;
  /** Comes before `approve`. */
  onWarning?: ((message: string) => void) | undefined;
  onProgress?: WorkOptions['onProgress'];
}

export function epochTotal({ state }: WalletContent, epoch: number): bigint {
  return sumOf(unspentCoins(state).filter((coin) => coin.epoch === epoch));
}

/** What pending payments other than the sweeps will bring back. Those made before a rotation bring it to the old epoch. */
export function changeUnderWay({ state }: WalletContent, sweeps: readonly Receipt[]): bigint {
  const earlier = [...countedPayments(state).keys()].filter(({ txid }) => !sweeps.some((sweep) => sweep.txid === txid));
  return earlier.reduce((sum, { sent }) => sum + (sent?.returning ?? 0n), 0n);
}

export async function sweepEpoch(
  wallet: Wallet,
  node: NodeLink,
  epoch: number,
  { signal, approve, onShortfall, onWarning, onProgress }: EpochSweepOptions,
): Promise<Receipt[]> {
  if (epochTotal(wallet, epoch) === 0n) return [];
  return wallet.use(async (session) => {
    const plans = await planSweep(session, node, { address: wallet.address, epoch }, { signal }).catch(
      (error: unknown): TransferPlan[] => {
        if (!(error instanceof ShortfallError)) throw error;
        onShortfall(error.message);
        return [];
      },
    );
    for (const { message } of planWarnings(plans)) onWarning?.(message);
    const fee = plans.reduce((sum, plan) => sum + plan.fee, 0n);
    return plans.length > 0 && (await approve(plans.length, fee))
      ? sendPlans(session, node, plans, { signal, onProgress })
      : [];
  });
}
