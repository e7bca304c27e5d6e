// A pool apart from its listeners: the ledger, and the round that keeps it in step with the chain and the wallet.
import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeClient } from '../../api/node-client.js';
import { mayBeBehind, warningsOf } from '../../api/node-warnings.js';
import type { WalletClient } from '../../api/wallet-client.js';
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { steadied, systemClock } from '../../support/clock.js';
import { watchDatabase } from '../../database/watch.js';
import { CoinCyncError, messageOf, NewerFormatError, UsageError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { warnOfSlowdowns } from '../../support/slowdown.js';
import { Teardown } from '../../support/teardown.js';
import type { Accounting } from '../stratum/accounting.js';
import { PoolAccounting } from './accounting.js';
import { bindWallet } from './bind-wallet.js';
import { followBlocks } from './follow-blocks.js';
import type { PoolLedger } from './ledger.js';
import { openLedger } from './open-ledger.js';
import { Payer } from './payer.js';
import type { PoolTerms } from './terms.js';
import { OldLedgerGuard } from './unrecorded.js';
import { Workers } from './workers.js';
import { keepReporting, workersFile } from './workers-file.js';

const POLL_MS = 500;
/** A round is run for each new tip, and this often besides. */
const ROUND_MS = { usual: 30_000, troubled: 5000 };

export interface PoolOptions {
  dataDir: string;
  network: Network;
  node: Pick<NodeClient, 'call'>;
  wallet: Pick<WalletClient, 'call'>;
  terms: PoolTerms;
  isNewWalletMeant?: boolean | undefined;
  cancelPayout?: number | undefined;
  random: Random;
  logger: Logger;
  /** Gives up the start. */
  signal?: AbortSignal | undefined;
}

export interface Pool {
  address: string;
  accounting: Accounting;
  ledger: PoolLedger;
  workers: Workers;
  /** The node's height when it last answered, and how long ago that was, or the start. */
  chain: () => { height: number | null; ageSeconds: number };
  /** Rejects when the ledger is damaged or cannot be written. Shares could not be paid, so the pool must stop. */
  failed: Promise<never>;
  /** The caller owes a Stratum server that has stopped. */
  close: () => Promise<void>;
}

async function keepPaying(
  options: PoolOptions,
  ledger: PoolLedger,
  signal: AbortSignal,
  onTip: (height: number) => void,
): Promise<void> {
  const { node, wallet, terms, logger } = options;
  const guard = new OldLedgerGuard({ ledger, wallet, signal });
  const payer = new Payer({
    ...options,
    ledger,
    guard,
    signal,
    threshold: terms.threshold,
    cancel: options.cancelPayout,
  });
  let last = { tip: '', at: 0 };
  let trouble: string | undefined;
  const tell = (now: string | undefined): void => {
    if (now !== trouble) {
      if (now) logger.warn(`Payouts wait. ${now}`, { event: 'payouts.waiting' });
      else logger.info('Payouts are up to date', { event: 'payouts.up_to_date' });
    }
    trouble = now;
    if (now !== ledger.summary.trouble) ledger.note({ trouble: now });
  };
  const round = async (): Promise<void> => {
    const info = await node.call('get_info', {}, { signal });
    const { top_hash, height, synced } = info;
    onTip(height);
    const tip = toHex(top_hash);
    if (tip === last.tip && performance.now() - last.at < ROUND_MS[trouble ? 'troubled' : 'usual']) return;
    last = { tip, at: performance.now() };
    if (!synced) throw new CoinCyncError('The node is still syncing.');
    // Rewards that matured on a chain which the network never saw would be paid out of real coins.
    const doubt = warningsOf(info).find(mayBeBehind);
    if (doubt) throw new CoinCyncError(doubt.message);
    await followBlocks({ ledger, node, logger, signal });
    await payer.pay();
    ledger.prune(height);
    tell(undefined);
  };
  while (!signal.aborted) {
    await round()
      .catch((error: unknown) => signal.aborted || tell(messageOf(error)))
      .catch((error: unknown) => logger.error(messageOf(error), { event: 'pool.failed' }));
    await sleep(POLL_MS, undefined, { signal }).catch(() => undefined);
  }
}

export function openPool(options: PoolOptions): Promise<Pool> {
  const { dataDir, network, wallet, terms, cancelPayout } = options;
  warnOfSlowdowns(options.logger, ['randomx', 'group']);
  return Teardown.guard(async (teardown) => {
    const ledger = await openLedger(options, teardown);
    const failed = new Promise<never>((_, reject) => teardown.add(watchDatabase(ledger.database, reject)));
    failed.catch(() => undefined);
    if (cancelPayout !== undefined && cancelPayout > ledger.summary.payouts) {
      throw new UsageError(`There is no payout ${cancelPayout}. "coincync pool status" lists them.`);
    }
    const address = await bindWallet(ledger, wallet, options.isNewWalletMeant === true, options.signal);
    // One that is damaged is written anew, but a newer version's is left alone.
    await workersFile(dataDir, network)
      .read()
      .catch((error: unknown) => {
        if (error instanceof NewerFormatError) throw error;
      });
    const workers = new Workers(steadied(systemClock));
    const accounting = new PoolAccounting(ledger, network, address, terms, workers);
    teardown.add(() => accounting.flush());
    const stopper = new AbortController();
    let seen: { height: number | null; at: number } = { height: null, at: performance.now() };
    const chain: Pool['chain'] = () => ({ height: seen.height, ageSeconds: (performance.now() - seen.at) / 1000 });
    const paying = keepPaying(options, ledger, stopper.signal, (height) => (seen = { height, at: performance.now() }));
    const reporting = keepReporting(workersFile(dataDir, network), workers, options.logger, stopper.signal);
    teardown.add(() => {
      stopper.abort();
      return Promise.all([paying, reporting]);
    });
    return { address, accounting, ledger, workers, chain, failed, close: () => teardown.run() };
  });
}
