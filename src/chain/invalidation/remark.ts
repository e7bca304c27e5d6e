// The marks as they are after an operator's order, or why that order is refused.
import type { Network } from '../../protocol/network.js';
import type { ChainStore } from '../../storage/chain-store.js';
import type { Invalidation } from '../../storage/invalidated-blocks.js';
import type { ChainEntry } from '../../storage/records.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { ShutOut } from './shut-out.js';

export const MAX_INVALIDATED_BLOCKS = 1000;

const unknownBlock = (hash: Uint8Array): UsageError => new UsageError(`This node has no block ${toHex(hash)}.`);

function objectionTo(entry: ChainEntry, store: ChainStore, { checkpoints }: Network): string | undefined {
  const { height } = entry.header;
  if (height === 0) return 'it is the genesis block, which every chain of this network begins with';
  const checkpoint = Object.keys(checkpoints).reduce((last, each) => Math.max(last, Number(each)), 0);
  if (height <= checkpoint) return `the checkpoint at height ${formatCount(checkpoint)} fixes the chain up to there`;
  const { prunedUpTo } = store.pruning;
  // The block before it may become the tip, which is served whole.
  if (prunedUpTo === 0 || height > prunedUpTo + 1 || !store.isOnMainChain(entry)) return undefined;
  return (
    `this node has pruned the blocks up to ${formatCount(prunedUpTo)}, and can go back to block ` +
    `${formatCount(prunedUpTo + 1)} at most. Use a node that is not pruned`
  );
}

export function marksWith(
  hash: Uint8Array,
  now: number,
  store: ChainStore,
  { marks }: ShutOut,
): readonly Invalidation[] {
  if (marks.some((mark) => equalBytes(mark.hash, hash))) return marks;
  const entry = store.entry(hash);
  if (!entry) throw unknownBlock(hash);
  const { height } = entry.header;
  const objection =
    marks.length >= MAX_INVALIDATED_BLOCKS
      ? `${formatCount(MAX_INVALIDATED_BLOCKS)} blocks are so already, which is the limit`
      : objectionTo(entry, store, store.location.network);
  if (objection) throw new UsageError(`Block ${formatCount(height)} cannot be invalidated: ${objection}.`);
  return [...marks, { hash: new Uint8Array(hash), height, since: now }];
}

/** It lifts the operator's mark alone. What the rules have found against a block stays. */
export function marksWithout(hash: Uint8Array, store: ChainStore, shutOut: ShutOut): readonly Invalidation[] {
  const rest = shutOut.marks.filter((mark) => !equalBytes(mark.hash, hash));
  if (rest.length < shutOut.marks.length) return rest;
  const entry = store.entry(hash);
  if (!entry) throw unknownBlock(hash);
  const name = `Block ${formatCount(entry.header.height)}`;
  if (entry.isInvalid)
    throw new UsageError(`${name} breaks a rule, or builds on one that does. No order changes that.`);
  const cause = shutOut.errorFor(hash)?.invalidated;
  if (cause) throw new UsageError(`${name} builds on the invalidated block ${toHex(cause)}. Reconsider that one.`);
  return rest;
}
