// A sender's proof signs over a transaction's first input, and the node must not learn which transaction.
import { unlessPruned } from '../../api/unless-pruned.js';
import { decodeBlock } from '../../protocol/block.js';
import { decodeTransaction, type ParsedTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import type { Outgoing, WalletState } from '../state/state.js';
import { needsArchive } from './needs-archive.js';

/** By txid. If the wallet has dropped any of them, it reads every whole block that it has scanned, and never stops early. */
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
  if (dropped.size === 0) return found;
  if (!node) throw new CoinCyncError('That payment is too old for the wallet to hold it, so its proof needs a node.');
  let isPruned = false;
  for (let next = restoreHeight; next <= height;) {
    const answer = await unlessPruned(node.call('get_raw_blocks', { start_height: next }, { signal }));
    if (!answer) {
      isPruned = true;
      const { pruned_up_to: prunedUpTo = 0 } = await node.call('get_info', {}, { signal });
      if (prunedUpTo < next) break;
      next = prunedUpTo + 1;
      continue;
    }
    if (answer.blocks.length === 0) break;
    for (const tx of answer.blocks.flatMap((bytes) => decodeBlock(bytes).transactions)) {
      if (dropped.has(toHex(tx.txid))) found.set(toHex(tx.txid), tx);
    }
    next += answer.blocks.length;
  }
  const lacking = [...dropped].find((txid) => !found.has(txid));
  if (isPruned && lacking)
    throw needsArchive(node, `the ring of transaction ${lacking}, which a sender's proof signs over`);
  return found;
}
