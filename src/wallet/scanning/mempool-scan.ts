// Payments to us that are in no block yet. Every wallet asks for the same thing: the whole public mempool.
import { decodeKernels } from '../../api/kernel-batch.js';
import { decodeScanTransactions, type ScanTransaction } from '../../api/scan-batch.js';
import { RuleError } from '../../protocol/rule-error.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { ownPaymentIn } from './own-payments.js';
import { byScanMethod } from './scan-methods.js';
import { claim, type PlacedOutput, sightOutputs } from './scanner.js';
import type { WalletContent } from '../state/content.js';
import type { Coin } from '../state/state.js';
import { coinsSpentIn } from './spend-marks.js';

/** A full mempool takes about 75. */
const MAX_PAGES = 200;

/** It may never confirm, so it is neither stored nor part of any balance. */
export type PendingIncoming = Pick<
  Coin,
  'publicKey' | 'txid' | 'outputIndex' | 'amount' | 'memo' | 'lockHeight' | 'epoch' | 'subaddress'
>;

function decodePage(decode: () => ScanTransaction[]): ScanTransaction[] {
  try {
    return decode();
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    throw new CoinCyncError('The node sent a mempool that does not decode. Use another with --node.');
  }
}

export async function* mempoolPages(
  node: NodeLink,
  withRings: boolean,
  signal?: AbortSignal,
): AsyncGenerator<ScanTransaction[]> {
  let cursor = 0;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const params = { cursor, with_rings: withRings };
    const { page, decode } = await byScanMethod(
      node,
      async () => ({ page: await node.call('get_mempool_scan', params, { signal }), decode: decodeScanTransactions }),
      async () => ({ page: await node.call('get_mempool_kernels', params, { signal }), decode: decodeKernels }),
    );
    yield decodePage(() => decode(page.transactions)).filter(({ keyImages }) => keyImages.length > 0);
    if (page.next_cursor === null) return;
    if (page.next_cursor <= cursor) break;
    cursor = page.next_cursor;
  }
  throw new CoinCyncError("The node's list of its mempool does not end. Use another with --node.");
}

export async function scanMempool(node: NodeLink, signal?: AbortSignal): Promise<ScanTransaction[]> {
  const pages: ScanTransaction[][] = [];
  for await (const page of mempoolPages(node, false, signal)) pages.push(page);
  return pages.flat();
}

/** Tells a transfer that spends our coins, made by any copy of the wallet, whose outputs to us are no income. */
const isOwnSpend = (content: WalletContent, tx: ScanTransaction): boolean => coinsSpentIn(tx, content).length > 0;

/** Call it after a sync, so that a payment is seen here or in a block and never in both. */
export async function pendingIncoming(
  content: WalletContent,
  node: NodeLink,
  signal?: AbortSignal,
): Promise<PendingIncoming[]> {
  const { state, keyring } = content;
  const { coins } = state.tables;
  const seen = new Set<string>();
  const payments: PendingIncoming[] = [];
  for await (const page of mempoolPages(node, !keyring.hasSpendKeys, signal)) {
    const placed = page.flatMap((tx) =>
      tx.outputs.map((output, index): PlacedOutput & { tx: ScanTransaction } => ({
        tx,
        output,
        place: { version: tx.version, kind: 'transfer', context: tx.keyImages[0], index },
      })),
    );
    const sightings = sightOutputs(placed, keyring, state);
    for (const { tx, output, place } of placed) {
      const sighting = sightings.get(output);
      if (!sighting) continue;
      const [found, txid, publicKey] = [claim(sighting, keyring, state), toHex(tx.txid), toHex(output.stealthAddress)];
      const isKnown = seen.has(publicKey) || coins.has('publicKey', publicKey) || ownPaymentIn(state, tx) !== undefined;
      if (found.is !== 'ours' || isKnown || isOwnSpend(content, tx)) continue;
      seen.add(publicKey);
      const { amount, memo } = found.opened;
      const { lockHeight } = output;
      payments.push({
        publicKey,
        txid,
        outputIndex: place.index,
        amount,
        memo,
        lockHeight,
        epoch: sighting.epoch,
        subaddress: found.subaddress,
      });
    }
  }
  return payments;
}
