// A sender's proof signs over a transaction's first input, and the node must not learn which transaction.
import { decodeBlock } from '../../protocol/block.js';
import { decodeTransaction, type ParsedTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import type { Outgoing, WalletState } from '../state/state.js';

/** By txid. If the wallet has dropped any of them, it reads every block that it has scanned, and never stops early. */
export async function ownTransactions(
  wanted: readonly Outgoing[],
  { restoreHeight, height, transactions }: WalletState,
  node: NodeLink | undefined,
  signal: AbortSignal | undefined,
): Promise<Map<string, ParsedTransaction>> {
  const found = new Map<string, ParsedTransaction>();
  const dropped = new Set<string>();
  for (const { txid } of wanted) {
    const bytes = transactions.get(txid);
    if (bytes) found.set(txid, decodeTransaction(bytes));
    else dropped.add(txid);
  }
  for (let next = restoreHeight; dropped.size > 0 && next <= height;) {
    if (!node) throw new CoinCyncError('That payment is too old for the wallet to hold it, so its proof needs a node.');
    const { blocks } = await node.call('get_raw_blocks', { start_height: next }, { signal });
    if (blocks.length === 0) break;
    for (const tx of blocks.flatMap((bytes) => decodeBlock(bytes).transactions)) {
      if (dropped.has(toHex(tx.txid))) found.set(toHex(tx.txid), tx);
    }
    next += blocks.length;
  }
  return found;
}
