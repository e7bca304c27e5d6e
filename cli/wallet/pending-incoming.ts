import { CoinCyncError } from '../../src/support/errors.js';
import { isScanFile } from '../../src/wallet/node-link.js';
import { type PendingIncoming, pendingIncoming } from '../../src/wallet/scanning/mempool-scan.js';
import { warn } from '../terminal/output.js';
import type { ConnectedWallet } from './hosts/operation.js';

/** Undefined, after a warning, if the node will not list its mempool: what is in blocks is still worth showing. A scan file has none. */
export async function pendingOrWarning({
  wallet,
  node,
  signal,
}: ConnectedWallet): Promise<PendingIncoming[] | undefined> {
  if (isScanFile(node)) return undefined;
  try {
    return await pendingIncoming(wallet, node, signal);
  } catch (error) {
    if (error === signal.reason || !(error instanceof CoinCyncError)) throw error;
    warn(`Payments to you that are in no block yet are not shown. ${error.message}`);
    return undefined;
  }
}
