import { COIN } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { CoinCyncError, UsageError } from '../support/errors.js';

export const DRIP: bigint = 10n * COIN;
/** Well above the fee of any transaction that the faucet makes from one coin. */
export const FEE_MARGIN: bigint = COIN / 20n;
export const COOLDOWN_MS = 24 * 3600 * 1000;
export const MAX_CLAIMS = 10_000;
export const MAX_QUEUE = 32;

const STATUS_OF = { cooldown: 429, busy: 503, dry: 503, unlocking: 503, unavailable: 503, unsettled: 503 } as const;

/** Its message is for the public, and so never quotes the wallet. */
export class Refusal extends CoinCyncError {
  override name = 'Refusal';
  readonly status: number;

  constructor(
    readonly reason: keyof typeof STATUS_OF,
    message: string,
    readonly retrySeconds?: number,
  ) {
    super(message);
    this.status = STATUS_OF[reason];
  }
}

export function refuseRealValue({ name, hasRealValue }: Network): void {
  if (hasRealValue) throw new UsageError(`The faucet gives coins away, so it does not run on ${name}.`);
}
