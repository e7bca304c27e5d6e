// `get_decoys`: the wallet's own selector, run on the node's tables.
import type { NodeResult } from '../../api/node-methods.js';
import type { Chain } from '../../chain/chain.js';
import { type OutputKind, UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { decoyCandidates, OutputList } from '../../protocol/rings/decoys.js';
import { usableFrom } from '../../protocol/maturity.js';
import { toHex } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { inTimeSlices } from '../../support/time-slices.js';

/** A chain of mostly locked outputs gives fewer decoys, not more work. */
const CANDIDATES_PER_DECOY = 20;

export async function sampleDecoys(
  { store, height: tipHeight }: Chain,
  { count, maxHeight }: { count: number; maxHeight: number },
  random: Random,
): Promise<NodeResult<'get_decoys'>> {
  const transfersUpTo = (height: number): number => store.transferOutputTotals(height, 1)[0];
  const listOf = (kind: OutputKind, countUpTo: (height: number) => number): OutputList =>
    new OutputList(kind, Math.min(tipHeight + 1, maxHeight + UNLOCK_BLOCKS[kind]), countUpTo);
  const lists = { coinbase: listOf('coinbase', (height) => height), transfer: listOf('transfer', transfersUpTo) };

  // Places are fixed before the first pause, since the main chain may change during one.
  const places: { blockHash: Uint8Array; height: number; position: number }[] = [];
  const keys = new Set<string>();
  let tries = count * CANDIDATES_PER_DECOY;
  for (const { kind, index } of decoyCandidates('transfer', [], lists, random)) {
    if (places.length === count || tries-- === 0) break;
    const output = store.ledger.output(kind, index);
    const blockHash = output && store.hashAt(output.height);
    if (!output || !blockHash || usableFrom(kind, output.height, output.lockHeight) > tipHeight + 1) continue;
    // Two outputs may share a key, and a ring may hold only one of them.
    if (keys.has(toHex(output.publicKey))) continue;
    keys.add(toHex(output.publicKey));
    const position = kind === 'coinbase' ? 0 : 1 + index - transfersUpTo(output.height - 1);
    places.push({ blockHash, height: output.height, position });
  }

  const decoys: NodeResult<'get_decoys'> = [];
  await inTimeSlices(new Set(places.map(({ height }) => height)), (height) => {
    const inBlock = places.filter((place) => place.height === height);
    const outputs = store.kernelBlock(inBlock[0].blockHash).transactions.flatMap(({ txid, outputs }) =>
      outputs.map(({ stealthAddress, commitment }, i) => ({
        tx_hash: txid,
        output_index: i,
        public_key: stealthAddress,
        commitment,
        height,
      })),
    );
    decoys.push(...inBlock.map(({ position }) => outputs[position]));
  });
  return decoys;
}
