// Finds the sound blocks of a damaged chain database by reading every page, so it needs no meta page and no index.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Reader } from '../protocol/borsh.js';
import { genesisBlock } from '../protocol/genesis.js';
import { readHeader } from '../protocol/header.js';
import type { Network } from '../protocol/network.js';
import { difficultyOf } from '../protocol/pow.js';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { openRemains, recordsInPage } from '../database/salvage.js';
import { chainFile } from './chain-format.js';

const PAGES_A_TURN = 1000;

interface FoundBlock {
  id: string;
  parent: string;
  height: number;
  difficulty: bigint;
  page: number;
}

/** The branch with the most work among those that reach genesis without a gap, oldest first. */
function bestBranch(found: Map<string, FoundBlock>, genesis: string): FoundBlock[] {
  const works = new Map([[genesis, 0n]]);
  let best: { block?: FoundBlock; work: bigint } = { work: 0n };
  for (const block of [...found.values()].sort((a, b) => a.height - b.height)) {
    const before = works.get(block.parent);
    if (before === undefined) continue;
    const work = before + block.difficulty;
    works.set(block.id, work);
    if (work > best.work) best = { block, work };
  }
  const branch: FoundBlock[] = [];
  for (let { block } = best; block && block.height > 0; block = found.get(block.parent)) branch.push(block);
  return branch.reverse();
}

/** Gives encoded blocks from height 1. They are sound as bytes: it is an import that holds them to the rules. */
export async function* salvageChain(
  { dataDir, network, signal }: { dataDir: string; network: Network; signal?: AbortSignal | undefined },
  onHeight: (height: number) => void,
): AsyncGenerator<Uint8Array> {
  const file = chainFile(dataDir, network);
  const pages = openRemains(file);
  try {
    const found = new Map<string, FoundBlock>();
    let isPruned = false;
    const pageCount = Math.floor(pages.size / pages.pageSize);
    for (let page = 2; page < pageCount; page++) {
      if (page % PAGES_A_TURN === 0) await nextTurn();
      if (signal?.aborted) return;
      isPruned ||= recordsInPage(pages, page, 'kernels').length > 0;
      for (const { key, value } of recordsInPage(pages, page, 'blocks')) {
        const { prevHash, height, target } = readHeader(new Reader(value));
        const id = toHex(key);
        found.set(id, { id, parent: toHex(prevHash), height, difficulty: difficultyOf(target), page });
      }
    }
    const branch = bestBranch(found, toHex(genesisBlock(network).hash));
    // Free pages may still hold the first blocks whole. Those few must not pass for the chain.
    if (isPruned) {
      throw new CoinCyncError(
        `${file.path} is pruned, so it lacks the whole blocks that an import needs. ` +
          'Move it away, and the node syncs a new one from an archive node.',
      );
    }
    if (branch.length === 0)
      throw new CoinCyncError(`${file.path} has no sound block 1. Move it away, and the node syncs a new one.`);
    onHeight(branch.length);
    for (const { id, page } of branch) {
      const record = recordsInPage(pages, page, 'blocks').find(({ key }) => toHex(key) === id);
      if (!record) throw new CoinCyncError(`${file.path} is being written. Stop the node, and try again.`);
      yield record.value;
    }
  } finally {
    pages.close();
  }
}
