// The two questions that building rings asks of a node.
import { MAX_OUTPUT_LOOKUPS } from '../../api/methods/wallet-support.js';
import type { NodeResult } from '../../api/node-methods.js';
import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { CoinCyncError } from '../../support/errors.js';
import { nameOf, type OutputLists, outputLists, type OutputRef } from '../../protocol/rings/decoys.js';
import type { NodeLink } from '../node-link.js';

export type ListedOutput = NodeResult<'get_outputs'>['outputs'][number];

/** The fault may lie with an earlier node, in blocks that could not be compared. */
export function untrueOutputsError({ description = 'node' }: Pick<NodeLink, 'description'>): CoinCyncError {
  return new CoinCyncError(
    `The outputs of the ${description} differ from the chain that the wallet scanned, so nothing was sent. ` +
      'If the wallet has ever used another node, that one may have misled it: run "coincync wallet rescan". ' +
      'Otherwise, unless the chain has just been reorganised, this one is faulty or lying: use another with --node.',
  );
}

/** Reads the counts of the whole chain, since any part of them would tell where a ring member lies. */
export async function fetchOutputLists(node: NodeLink, nextHeight: number, signal?: AbortSignal): Promise<OutputLists> {
  const totals = new Uint32Array(Math.max(0, nextHeight - UNLOCK_BLOCKS.transfer) + 1);
  for (let height = 1; height < totals.length;) {
    const { before, counts } = await node.call('get_output_counts', { start_height: height }, { signal });
    if (counts.length === 0 || before !== totals[height - 1]) throw untrueOutputsError(node);
    for (const count of counts.slice(0, totals.length - height)) {
      totals[height] = totals[height - 1] + count;
      if (totals[height] - totals[height - 1] !== count) throw untrueOutputsError(node);
      height++;
    }
  }
  return outputLists(totals, nextHeight);
}

/** By `nameOf`. Each kind's indices go out merged and sorted, so their order and grouping say nothing. */
export async function fetchOutputs(
  node: NodeLink,
  wanted: readonly OutputRef[],
  signal?: AbortSignal,
): Promise<Map<string, ListedOutput>> {
  const found = new Map<string, ListedOutput>();
  for (const kind of ['coinbase', 'transfer'] as const) {
    const sorted = [...new Set(wanted.filter((ref) => ref.kind === kind).map(({ index }) => index))].sort(
      (a, b) => a - b,
    );
    for (let start = 0; start < sorted.length; start += MAX_OUTPUT_LOOKUPS) {
      const indices = sorted.slice(start, start + MAX_OUTPUT_LOOKUPS);
      const { outputs } = await node.call('get_outputs', { kind, indices }, { signal });
      if (outputs.length !== indices.length) throw untrueOutputsError(node);
      indices.forEach((index, i) => found.set(nameOf({ kind, index }), outputs[i]));
    }
  }
  return found;
}
