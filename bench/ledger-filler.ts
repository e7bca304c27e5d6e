// Puts blocks on a chain through ChainStore, past every rule, so that a benchmark need not wait for its setting.
import { mkdirSync } from 'node:fs';
import { advanceHeaderState, headerStateAt } from '../src/consensus/header-state.js';
import { advanceTotals } from '../src/consensus/totals.js';
import { decodeBlock, joinBlock, type ParsedBlock } from '../src/protocol/block.js';
import { NETWORKS } from '../src/protocol/network.js';
import { sealTransaction } from '../src/protocol/transaction.js';
import { ChainStore, networkDirectory } from '../src/storage/chain-store.js';
import { secureRandom } from '../src/support/random.js';

const TRANSFERS_PER_BLOCK = 12;

export async function withRegtestStore(dataDir: string, change: (store: ChainStore) => unknown): Promise<void> {
  const network = NETWORKS.regtest;
  mkdirSync(networkDirectory(dataDir, network), { recursive: true });
  const store = new ChainStore({ dataDir, network });
  try {
    await change(store);
  } finally {
    await store.close();
  }
}

export function appendUnchecked(store: ChainStore, blocks: Iterable<ParsedBlock>): void {
  store.database.commit(() => {
    let entry = store.tip();
    for (const block of blocks) {
      const { work } = advanceHeaderState(headerStateAt(entry, entry.work), block);
      const totals = advanceTotals(entry.totals, block);
      entry = { header: block.header, hash: block.hash, work, totals, isInvalid: false };
      store.putBlock(block, entry);
      store.connect(block, entry);
    }
  });
}

/**
 * Blocks after the tip of `store` until it has `outputs`. Their transfers are those of `model` with one input, no ring
 * and no proof, and their keys are random bytes: the ledger's tables grow as on a real chain, and the bodies far less.
 */
export function* fillerBlocks(store: ChainStore, model: ParsedBlock, outputs: number): Generator<ParsedBlock> {
  const transactions = model.transactions.slice(0, 1 + TRANSFERS_PER_BLOCK).map((tx) => {
    if (tx.version !== 1) throw new Error('the model block must have rings');
    const inputs = tx.inputs
      .slice(0, 1)
      .map((input) => ({ ...input, ring: [], signature: { ...input.signature, responses: [] } }));
    return sealTransaction({ ...tx, inputs, rangeProof: new Uint8Array() });
  });
  // Views of the encodings, which change with them.
  const keys = transactions.flatMap((tx) => [
    ...tx.inputs.map(({ keyImage }) => keyImage),
    ...tx.outputs.map(({ stealthAddress }) => stealthAddress),
  ]);
  const encodings = transactions.map(({ bytes }) => bytes);
  const outputsPerBlock = transactions.flatMap((tx) => tx.outputs).length;
  const tip = store.tip();
  let { header, hash } = tip;
  for (let count = header.height + tip.totals.transferOutputs; count < outputs; count += outputsPerBlock) {
    const random = secureRandom(32 * keys.length);
    keys.forEach((key, i) => key.set(random.subarray(32 * i, 32 * (i + 1))));
    const next = { ...header, height: header.height + 1, prevHash: hash, timestamp: header.timestamp + 1 };
    const block = decodeBlock(joinBlock(next, encodings));
    ({ header, hash } = block);
    yield block;
  }
}
