// What the web page is told. Every field is named here, so that nothing reaches the public by being added elsewhere.
import { formatAmount } from '../../../protocol/amount.js';
import { systemClock, unixSeconds } from '../../../support/clock.js';
import { sum } from '../apportion.js';
import { MAX_RECEIPTS, receiptsIn } from '../history.js';
import type { Pool } from '../pool.js';
import type { Receipt } from '../records.js';
import { statusOf } from '../status.js';
import { describeTerms, type PoolTerms } from '../terms.js';

const LISTED_BLOCKS = 25;
/** However many ask, the whole ledger is read no more often than this. */
const REREAD_MS = 2000;
const STALE_AFTER_SECONDS = 30;

export type WatchedPool = Pick<Pool, 'ledger' | 'workers' | 'chain'>;

function remembered<T>(read: () => T): () => T {
  let last: { at: number; value: T } | undefined;
  return () => {
    if (!last || performance.now() - last.at > REREAD_MS) last = { value: read(), at: performance.now() };
    return last.value;
  };
}

/** Amounts are in CYNC, and times are ages, since a visitor's clock may be wrong. */
export class Views {
  /** It has no address and no txid, nor the time or amount of a payout, by which one could be found on the chain. */
  readonly overview = remembered((): object => {
    const { ledger, workers, chain } = this.pool;
    const { round, blocks, earlier_blocks, mined, trouble } = statusOf(ledger);
    const { height, ageSeconds } = chain();
    const now = unixSeconds(systemClock);
    return {
      ...workers.activity(),
      terms: describeTerms(this.terms),
      height,
      stale_seconds: ageSeconds > STALE_AFTER_SECONDS ? Math.round(ageSeconds) : null,
      payouts_waiting: trouble !== null,
      round_effort: round.effort,
      mined: formatAmount(mined),
      blocks: [...earlier_blocks, ...blocks]
        .slice(-LISTED_BLOCKS)
        .reverse()
        .map(({ height, hash, reward, state, effort, time }) => {
          const age_seconds = time === null ? null : Math.max(0, now - time);
          return { height, hash, reward: formatAmount(reward), state, effort, age_seconds };
        }),
    };
  });

  private readonly receipts = remembered((): [string, Receipt][] => this.pool.ledger.payouts().flatMap(receiptsIn));

  constructor(
    private readonly pool: WatchedPool,
    private readonly terms: PoolTerms,
  ) {}

  miner(address: string): object {
    const { ledger, workers } = this.pool;
    const { immature, owed, sending, paid, transaction_fees } = ledger.account(address);
    const [rows, now] = [workers.rows([address]), unixSeconds(workers.clock)];
    const recent = this.receipts().flatMap(([to, receipt]) => (to === address ? [receipt] : []));
    const earlier = ledger.receiptsOf(address).filter(({ number }) => !recent.some((each) => each.number === number));
    return {
      known: rows.length > 0 || sum([immature, sending, paid]) > 0n || owed !== 0n,
      hashrate: rows.reduce((total, { hashrate }) => total + hashrate, 0),
      immature: formatAmount(immature),
      owed: formatAmount(owed),
      sending: formatAmount(sending),
      paid: formatAmount(paid),
      transaction_fees: formatAmount(transaction_fees),
      workers: rows.map(({ name, hashrate, shares, last_share }) => {
        return { name, hashrate, shares, idle_seconds: now - last_share };
      }),
      payouts: [...earlier, ...recent]
        .sort((left, right) => right.number - left.number)
        .slice(0, MAX_RECEIPTS)
        .map(({ number, state, amount, txids }) => ({ number, state, amount: formatAmount(amount), txids })),
    };
  }
}
