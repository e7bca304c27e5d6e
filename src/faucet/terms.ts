import { formatCync } from '../protocol/amount.js';
import { COIN } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { formatCount, plural } from '../support/text.js';

/** What the operator chooses. */
export interface Terms {
  amount: bigint;
  cooldownMs: number;
  /** How many addresses may draw from one source within the cooldown. */
  perSource: number;
}

export const DEFAULT_TERMS: Terms = { amount: 10n * COIN, cooldownMs: 24 * 3600 * 1000, perSource: 1 };
/** The answers give the amount as a JSON number, which is exact only up to 2⁵³. */
export const MAX_DRIP: bigint = 9000n * COIN;
export const LEAST_COOLDOWN_SECONDS = 60;
export const MAX_COOLDOWN_SECONDS = 365 * 24 * 3600;
/** Well above the fee of any transaction that the faucet makes from one coin. */
export const FEE_MARGIN: bigint = COIN / 20n;
export const MAX_CLAIMS = 10_000;
export const MAX_QUEUE = 32;

function periodText(seconds: number): string {
  if (seconds > 86_400 && seconds % 86_400 === 0) return plural(seconds / 86_400, 'day');
  if (seconds % 3600 === 0) return plural(seconds / 3600, 'hour');
  return seconds % 60 === 0 ? plural(seconds / 60, 'minute') : plural(seconds, 'second');
}

export function termsText({ amount, cooldownMs, perSource }: Terms): string {
  const [drip, period] = [formatCync(amount), periodText(cooldownMs / 1000)];
  return perSource === 1
    ? `${drip} for each address and each IP address in ${period}.`
    : `${drip} for each address in ${period}, and for up to ${formatCount(perSource)} addresses from one IP address.`;
}

const STATUS_OF = { cooldown: 429, busy: 503, dry: 503, unlocking: 503, unavailable: 503, unsettled: 503 } as const;

export interface Payment {
  txid: string;
  amount: bigint;
}

/** Its message is for the public, and so never quotes the wallet. */
export class Refusal extends CoinCyncError {
  override name = 'Refusal';
  readonly status: number;

  constructor(
    readonly reason: keyof typeof STATUS_OF,
    message: string,
    readonly retrySeconds?: number,
    /** What this very caller was paid before. */
    readonly earlier?: Payment,
  ) {
    super(message);
    this.status = STATUS_OF[reason];
  }
}

export function refuseRealValue({ name, hasRealValue }: Network): void {
  if (hasRealValue) throw new UsageError(`The faucet gives coins away, so it does not run on ${name}.`);
}
